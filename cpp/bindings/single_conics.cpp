// One Kepler or Lambert case with no overhead: from Python, and from Cython without the GIL.
#include "bindings/common.hpp"
#include "conics/kepler.hpp"
#include "conics/lambert.hpp"

namespace extremal::bindings {
namespace {

constexpr int bad_argument = -1;

bool is_position(const Vector& r) { return is_finite(r) && dot(r, r) > 0; }
bool is_positive(double x) { return std::isfinite(x) && x > 0; }

int plain_kepler(const double* r0, const double* v0, double dt, double mu, double* r, double* v) {
  const Motion<double> start{load3(r0), load3(v0)};
  if (!is_position(start.r) || !is_finite(start.v) || !std::isfinite(dt) || !is_positive(mu))
    return bad_argument;
  const Motion<double> end = kepler(start, dt, mu);
  if (!is_finite(end.r) || !is_finite(end.v)) return 1;
  store3(end.r, r);
  store3(end.v, v);
  return 0;
}

int plain_lambert(const double* r1, const double* r2, double tof, double mu, int revolutions,
                  int long_period, int prograde, const double* normal, double* v1, double* v2) {
  const Vector pole = normal != nullptr ? load3(normal) : Vector{0, 0, 1};
  if (!is_position(load3(r1)) || !is_position(load3(r2)) || !is_position(pole) ||
      !is_positive(tof) || !is_positive(mu) || revolutions < 0)
    return bad_argument;
  const LambertArc arc =
      lambert(load3(r1), load3(r2), tof, mu,
              {revolutions, long_period != 0, prograde != 0, pole, normal != nullptr});
  if (arc.status == LambertStatus::ok) {
    store3(arc.v1, v1);
    store3(arc.v2, v2);
  }
  return static_cast<int>(arc.status);
}

bool read_number(PyObject* object, double& out) {
  if (!PyFloat_Check(object) && !PyLong_CheckExact(object)) return false;
  out = PyFloat_AsDouble(object);
  if (out != -1 || PyErr_Occurred() == nullptr) return true;
  PyErr_Clear();
  return false;
}

bool read_vector(PyObject* object, double* out) {
  if (PyList_CheckExact(object) || PyTuple_CheckExact(object)) {
    PyObject** items = PySequence_Fast_ITEMS(object);
    return PySequence_Fast_GET_SIZE(object) == 3 && read_number(items[0], out[0]) &&
           read_number(items[1], out[1]) && read_number(items[2], out[2]);
  }
  if (!py::isinstance<py::array_t<double>>(object)) return false;
  const auto array = py::reinterpret_borrow<py::array_t<double>>(object);
  if (array.ndim() != 1 || array.shape(0) != 3) return false;
  for (int i = 0; i < 3; ++i) out[i] = *array.data(i);
  return true;
}

// pybind11's constructor builds its shape and strides on the heap, which takes longer than Kepler.
PyObject* new_vector(const double* values) {
  const auto& numpy = py::detail::npy_api::get();
  const Py_intptr_t size = 3;
  PyObject* array = numpy.PyArray_NewFromDescr_(
      numpy.PyArray_Type_, numpy.PyArray_DescrFromType_(py::detail::npy_api::NPY_DOUBLE_), 1, &size,
      nullptr, nullptr, 0, nullptr);
  if (array != nullptr)
    store3(load3(values), reinterpret_cast<double*>(py::detail::array_proxy(array)->data));
  return array;
}

// Both problems take two vectors and two numbers. None sends any other input, and any failure,
// on to the general path, which explains it.
template <bool is_lambert>
PyObject* single(PyObject* /*self*/, PyObject* const* arguments, Py_ssize_t count) {
  double a[3], b[3], time = 0, mu = 0, first[3], second[3];
  if (count != 4 || !read_vector(arguments[0], a) || !read_vector(arguments[1], b) ||
      !read_number(arguments[2], time) || !read_number(arguments[3], mu) ||
      (is_lambert ? plain_lambert(a, b, time, mu, 0, 0, 1, nullptr, first, second)
                  : plain_kepler(a, b, time, mu, first, second)) != 0)
    Py_RETURN_NONE;
  const auto one = py::reinterpret_steal<py::object>(new_vector(first));
  const auto two = py::reinterpret_steal<py::object>(new_vector(second));
  return one && two ? PyTuple_Pack(2, one.ptr(), two.ptr()) : nullptr;
}

template <class Function>
PyCFunction as_method(Function* function) {
  return reinterpret_cast<PyCFunction>(reinterpret_cast<void (*)()>(function));
}

}  // namespace

void bind_single_conics(py::module_& module) {
  static PyMethodDef methods[] = {{"kepler_one", as_method(single<false>), METH_FASTCALL, nullptr},
                                  {"lambert_one", as_method(single<true>), METH_FASTCALL, nullptr},
                                  {nullptr, nullptr, 0, nullptr}};
  if (PyModule_AddFunctions(module.ptr(), methods) != 0) throw py::error_already_set();
  // Cython checks each capsule's name against its own spelling of the signature in the .pxd.
  py::dict exported;
  exported["kepler"] =
      py::capsule(reinterpret_cast<void*>(plain_kepler),
                  "int (double const *, double const *, double, double, double *, double *)");
  exported["lambert"] = py::capsule(reinterpret_cast<void*>(plain_lambert),
                                    "int (double const *, double const *, double, double, int, "
                                    "int, int, double const *, double *, double *)");
  module.attr("c_functions") = exported;
}

}  // namespace extremal::bindings
