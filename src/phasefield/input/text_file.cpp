#include "phasefield/input/text_file.hpp"

#include <iconv.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace phasefield {
namespace {

// By the byte-order mark or, without one, by the zero bytes of the first two characters.
const char *wideEncoding(const std::string &bytes) {
  using namespace std::string_literals;
  const auto startsWith = [&](const std::string &mark) { return bytes.compare(0, mark.size(), mark) == 0; };
  if (startsWith("\xFF\xFE\0\0"s)) return "UTF-32LE";
  if (startsWith("\0\0\xFE\xFF"s)) return "UTF-32BE";
  const bool evenZeros = bytes.size() >= 4 && !bytes[0] && !bytes[2],
             oddZeros = bytes.size() >= 4 && !bytes[1] && !bytes[3];
  if (startsWith("\xFF\xFE") || (oddZeros && !evenZeros)) return "UTF-16LE";
  if (startsWith("\xFE\xFF") || (evenZeros && !oddZeros)) return "UTF-16BE";
  return nullptr;
}

bool convertToUtf8(std::string &bytes, const char *encoding) {
  std::string converted(2 * bytes.size(), '\0');
  char *in = bytes.data(), *out = converted.data();
  std::size_t inLeft = bytes.size(), outLeft = converted.size();
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return false;
  iconv(converter, &in, &inLeft, &out, &outLeft);
  iconv_close(converter);
  converted.resize(converted.size() - outLeft);
  bytes = std::move(converted);
  return inLeft == 0;
}

} // namespace

std::string readFile(const std::string &path, const char *kind) {
  std::error_code ignored;
  if (std::filesystem::is_directory(path, ignored))
    throw InputError(format("The %s %s is a folder", kind, path.c_str()));
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw InputError(format("Cannot open the %s %s: %s", kind, path.c_str(), std::strerror(errno)));
  std::ostringstream contents;
  contents << file.rdbuf();
  std::string bytes = contents.str();
  if (const char *encoding = wideEncoding(bytes); encoding && !convertToUtf8(bytes, encoding))
    throw InputError(format("The %s %s starts as %s text, but is damaged", kind, path.c_str(), encoding));
  while (bytes.compare(0, 3, "\xEF\xBB\xBF") == 0) bytes.erase(0, 3);
  while (!bytes.empty() && bytes.back() == '\x1A') bytes.pop_back(); // the end-of-file mark of DOS
  return bytes;
}

std::vector<std::string> splitLines(const std::string &text) {
  std::vector<std::string> lines;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find_first_of("\r\n", start), text.size());
    lines.push_back(text.substr(start, end - start));
    start = end + (text.compare(end, 2, "\r\n") == 0 ? 2 : 1);
  }
  return lines;
}

std::string trimmed(const std::string &text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

} // namespace phasefield
