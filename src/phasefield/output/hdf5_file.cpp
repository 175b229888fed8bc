#include "phasefield/output/hdf5_file.hpp"

#include <hdf5.h>

#include <algorithm>
#include <stdexcept>
#include <utility>

namespace phasefield {
namespace {

template <class Status>
Status check(Status status, const char *what) {
  if (status < 0) throw std::runtime_error(std::string("HDF5 fails on ") + what);
  return status;
}

class Id {
public:
  Id(hid_t id, const char *what) : id_(check(id, what)) {}
  Id(const Id &) = delete;
  Id &operator=(const Id &) = delete;
  ~Id() { H5Idec_ref(id_); }
  operator hid_t() const { return id_; }

private:
  hid_t id_;
};

// Makes a string the memory of a file, so that it outlives the file's closing.
void keepInString(hid_t access, std::string &image) {
  H5FD_file_image_callbacks_t callbacks{};
  callbacks.image_realloc = [](void *, std::size_t size, H5FD_file_image_op_t, void *text) -> void * {
    static_cast<std::string *>(text)->resize(size);
    return static_cast<std::string *>(text)->data();
  };
  callbacks.image_free = [](void *, H5FD_file_image_op_t, void *) -> herr_t { return 0; };
  callbacks.udata_copy = [](void *text) { return text; };
  callbacks.udata_free = [](void *) -> herr_t { return 0; };
  callbacks.udata = &image;
  check(H5Pset_fapl_core(access, 1 << 10, false), "the file");
  check(H5Pset_file_image_callbacks(access, &callbacks), "the file");
}

void putArray(hid_t file, const char *name, hid_t type, const void *values, hsize_t rows, hsize_t columns) {
  const hsize_t shape[] = {rows, columns}, chunk[] = {std::min<hsize_t>(rows, 1 << 22), columns};
  const int rank = columns > 1 ? 2 : 1;
  const Id space(H5Screate_simple(rank, shape, nullptr), name), creation(H5Pcreate(H5P_DATASET_CREATE), name);
  if (rows > 0) {
    check(H5Pset_chunk(creation, rank, chunk), name);
    check(H5Pset_fletcher32(creation), name);
  }
  const Id set(H5Dcreate2(file, name, type, space, H5P_DEFAULT, creation, H5P_DEFAULT), name);
  check(H5Dwrite(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values), name);
}

template <class Array>
Array getArray(hid_t file, const char *name, hid_t type) {
  const Id set(H5Dopen2(file, name, H5P_DEFAULT), name), space(H5Dget_space(set), name);
  Array values(check(H5Sget_simple_extent_npoints(space), name), 0);
  check(H5Dread(set, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values.data()), name);
  return values;
}

} // namespace

Hdf5File::Hdf5File(const std::filesystem::path &path, Mode mode) {
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  const Id access(H5Pcreate(H5P_FILE_ACCESS), "the file");
  if (mode == read) {
    file_ = check(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access), "the file");
    return;
  }
  keepInString(access, image_);
  // The format of release 1.10 is the oldest whose metadata all have checksums.
  check(H5Pset_libver_bounds(access, H5F_LIBVER_V110, H5F_LIBVER_V110), "the file");
  // HDF5 would first read a file that exists under this name.
  file_ = check(H5Fcreate((path / "in memory").c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access), "the file");
}

Hdf5File::~Hdf5File() {
  if (file_ >= 0) H5Fclose(file_);
}

void Hdf5File::put(const char *name, const std::vector<double> &values, std::size_t columns) {
  putArray(file_, name, H5T_NATIVE_DOUBLE, values.data(), values.size() / columns, columns);
}

void Hdf5File::put(const char *name, const std::string &text) {
  putArray(file_, name, H5T_NATIVE_UCHAR, text.data(), text.size(), 1);
}

void Hdf5File::putAttribute(const char *name, double value) {
  const Id space(H5Screate(H5S_SCALAR), name);
  const Id attribute(H5Acreate2(file_, name, H5T_NATIVE_DOUBLE, space, H5P_DEFAULT, H5P_DEFAULT), name);
  check(H5Awrite(attribute, H5T_NATIVE_DOUBLE, &value), name);
}

std::string Hdf5File::close() {
  check(H5Fclose(std::exchange(file_, -1)), "the file");
  return std::move(image_);
}

std::vector<double> Hdf5File::numbers(const char *name) const {
  return getArray<std::vector<double>>(file_, name, H5T_NATIVE_DOUBLE);
}

std::string Hdf5File::text(const char *name) const { return getArray<std::string>(file_, name, H5T_NATIVE_UCHAR); }

double Hdf5File::attribute(const char *name) const {
  const Id attribute(H5Aopen(file_, name, H5P_DEFAULT), name), space(H5Aget_space(attribute), name);
  double value = 0;
  check(H5Sget_simple_extent_npoints(space) == 1 ? H5Aread(attribute, H5T_NATIVE_DOUBLE, &value) : -1, name);
  return value;
}

} // namespace phasefield
