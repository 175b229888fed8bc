// A table has one column, or a column headed "load", or two columns of which the first counts the steps. It may come
// from a spreadsheet of any locale: with a title, a header, blank rows, quotes, semicolons or decimal commas.
#include "phasefield/input/load_table.hpp"

#include "phasefield/input/text_file.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstring>
#include <optional>
#include <regex>

namespace phasefield {
namespace {

struct Row {
  int line;
  std::string text;
  std::vector<std::string> cells;
};

std::string normalised(std::string line) {
  for (const auto &[from, to] : {std::pair("\xE2\x88\x92", "-"), {"\xC2\xA0", " "}, {"\xE2\x80\xAF", " "}})
    for (std::size_t at = 0; (at = line.find(from, at)) != std::string::npos;) line.replace(at, std::strlen(from), to);
  return line;
}

std::vector<std::string> split(const std::string &line, char separator) {
  std::vector<std::string> cells(1);
  bool quoted = false;
  for (const char character : line) {
    if (character == '"')
      quoted = !quoted;
    else if (character != separator || quoted)
      cells.back() += character;
    else if (separator != ' ' || !cells.back().empty())
      cells.emplace_back();
  }
  for (std::string &cell : cells) cell = trimmed(cell);
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

std::optional<double> number(std::string cell) {
  std::replace(cell.begin(), cell.end(), ',', '.');
  double value = 0;
  const char *last = cell.data() + cell.size();
  const auto [end, error] = std::from_chars(cell.data() + (cell[0] == '+'), last, value);
  return error == std::errc() && end == last && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

bool looksNumeric(const std::string &line) {
  static const std::regex pattern(R"(^[\s",;|]*([-+]?[.,]?[0-9]|[-+]?(nan|inf)\b).*)", std::regex::icase);
  return std::regex_match(line.substr(0, 200), pattern);
}

bool headsLoads(const std::string &cell) {
  static const std::regex heading(R"(^"?load\s*([(\[/].*)?"?$)", std::regex::icase);
  return std::regex_match(cell.substr(0, 200), heading);
}

// A spreadsheet's error value starts as a comment does.
std::string withoutComment(const std::string &line) {
  static const std::regex error(R"(#(N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!))");
  return std::regex_search(line.substr(0, 200), error) ? line : line.substr(0, line.find('#'));
}

bool countsSteps(const std::vector<Row> &rows, char separator) {
  const auto step = [&](const Row &row) {
    const std::vector<std::string> cells = split(row.text, separator);
    return cells.size() == 2 ? number(cells[0]) : std::nullopt;
  };
  const std::optional<double> first = step(rows[0]);
  for (std::size_t k = 0; k < rows.size(); ++k)
    if (!first || (*first != 0 && *first != 1) || step(rows[k]) != *first + static_cast<double>(k)) return false;
  return true;
}

char separatorOf(const std::vector<Row> &rows, const std::string &header) {
  const auto used = [&](char separator) {
    return std::any_of(rows.begin(), rows.end(), [&](const Row &row) { return split(row.text, separator).size() > 1; });
  };
  for (const char separator : {';', '\t', '|'})
    if (used(separator)) return separator;
  // Commas are decimal if every row reads as one number with them, unless a header has as many columns.
  static const std::regex decimal(R"(^[\s"]*[-+]?[0-9]*,?[0-9]+([eE][-+]?[0-9]+)?[\s";]*$)");
  const bool single = std::all_of(rows.begin(), rows.end(), [](const Row &row) {
    return row.text.size() < 200 && std::regex_match(row.text, decimal);
  });
  if (single && countsSteps(rows, ',')) {
    if (split(header, ',').size() == 2) return ',';
    if (rows.size() > 1 && header.empty())
      throw InputError(
          format("line %d, '%s', may be one number or a step and a load; add a header, or use decimal points",
                 rows[0].line, rows[0].text.c_str()));
  }
  if (single) return ';';
  const bool commaAfterSpace = std::all_of(rows.begin(), rows.end(), [](const Row &row) {
    return row.text.find(',') == std::string::npos || row.text.find(' ') < row.text.find(',');
  });
  return commaAfterSpace ? ' ' : ',';
}

std::size_t loadColumn(const std::vector<Row> &rows, const std::string &header, char separator) {
  static const std::regex counter(R"(^steps?$)", std::regex::icase);
  const std::vector<std::string> names = split(header, separator);
  std::size_t width = 0, firstFilled = SIZE_MAX;
  for (const Row &row : rows) {
    width = std::max(width, row.cells.size());
    for (std::size_t column = 0; column < row.cells.size(); ++column)
      if (!row.cells[column].empty()) firstFilled = std::min(firstFilled, column);
  }
  const bool single = firstFilled + 1 == width;
  if (single && width <= names.size() && std::regex_match(names[firstFilled].substr(0, 200), counter))
    throw InputError("it has a column of steps, but no loads");
  // Blanks also separate the words of a title, so with them a header must have just one name for each column.
  const bool named = separator == ' ' ? names.size() == width : names.size() >= width;
  for (std::size_t column = 0; named && column < names.size(); ++column)
    if (headsLoads(names[column])) return column;
  if (single) return firstFilled;
  if (countsSteps(rows, separator)) return 1;
  throw InputError(format("line %d has %zu columns; head the right one 'load'", rows[0].line, width));
}

std::vector<double> parse(const std::string &text) {
  std::vector<Row> rows;
  std::string header;
  int lineNumber = 0;
  for (const std::string &raw : splitLines(text)) {
    ++lineNumber;
    const std::string line = trimmed(withoutComment(normalised(raw)));
    if (line.find_first_not_of(" \t,;|\"") == std::string::npos) continue;
    // Below the heading of the loads only their unit may come, so that a spoilt first value is not taken for a title.
    static const std::regex unit(R"([(\[]?[^\d\s/]{1,4}[)\]]?)");
    if (rows.empty() && !looksNumeric(line) && (!headsLoads(header) || std::regex_match(line.substr(0, 200), unit)))
      header = line;
    else
      rows.push_back({lineNumber, line, {}});
  }
  if (rows.empty()) throw InputError("it holds no numbers");
  const char separator = separatorOf(rows, header);
  for (Row &row : rows) row.cells = split(row.text, separator);
  const std::size_t column = loadColumn(rows, header, separator);
  std::vector<double> loads;
  for (const Row &row : rows) {
    const bool complete = column < row.cells.size() && (row.cells.size() == rows[0].cells.size() || !header.empty());
    const std::optional<double> load = complete ? number(row.cells[column]) : std::nullopt;
    if (!load)
      throw InputError(
          format("line %d, '%.60s', does not give a load as the rows above do", row.line, row.text.c_str()));
    loads.push_back(*load);
  }
  return loads;
}

} // namespace

std::vector<double> readLoadTable(MPI_Comm comm, const std::string &path) {
  std::vector<double> loads;
  onFirstRank(comm, [&] {
    const std::string text = readFile(path, "load table");
    try {
      loads = parse(text);
    } catch (const InputError &error) {
      throw InputError("Cannot use the load table " + path + ": " + error.what());
    }
  });
  loads.resize(static_cast<std::size_t>(maxOver(comm, static_cast<double>(loads.size()))));
  TRY_MPI(MPI_Bcast(loads.data(), static_cast<int>(loads.size()), MPI_DOUBLE, 0, comm));
  return loads;
}

} // namespace phasefield
