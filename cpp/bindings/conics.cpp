// Batches hold a case a row. An argument with one row serves every case.
#include <algorithm>

#include "bindings/common.hpp"
#include "conics/elements.hpp"
#include "conics/lambert.hpp"

namespace extremal::bindings {
namespace {

class Column {
 public:
  Column(const Array& array, py::ssize_t width, py::ssize_t cases)
      : data_(array.data()), stride_(array.size() == width ? 0 : width) {
    require(array.size() == width || array.size() == width * cases, "batch sizes differ");
  }
  double number(py::ssize_t i) const { return data_[i * stride_]; }
  Vector vector(py::ssize_t i) const { return load3(data_ + i * stride_); }

 private:
  const double* data_;
  py::ssize_t stride_;
};

template <class Work>
void for_cases(py::ssize_t cases, const Work& work) {
  Interruption interruption;
  interruption.run([&] {
    for (py::ssize_t i = 0; i < cases && (i % 4096 != 4095 || !interruption.requested()); ++i) {
      work(i);
    }
  });
}

py::tuple kepler_batch(py::ssize_t cases, const Array& r0, const Array& v0, const Array& dt,
                       const Array& mu, bool stm) {
  const Column position(r0, 3, cases), velocity(v0, 3, cases), time(dt, 1, cases);
  const Column gravity(mu, 1, cases);
  Array r({cases, py::ssize_t{3}}), v({cases, py::ssize_t{3}});
  Array matrices({stm ? cases : 0, py::ssize_t{6}, py::ssize_t{6}});
  double *to_r = r.mutable_data(), *to_v = v.mutable_data(), *to_matrix = matrices.mutable_data();
  for_cases(cases, [&](py::ssize_t i) {
    const Motion<double> start{position.vector(i), velocity.vector(i)};
    const Motion<double> end =
        stm ? kepler(start, time.number(i), gravity.number(i), to_matrix + 36 * i)
            : kepler(start, time.number(i), gravity.number(i));
    store3(end.r, to_r + 3 * i);
    store3(end.v, to_v + 3 * i);
  });
  return py::make_tuple(r, v, matrices);
}

py::tuple lambert_batch(py::ssize_t cases, const Array& r1, const Array& r2, const Array& tof,
                        const Array& mu, const Array& revolutions, const Array& normal,
                        bool normal_given, bool long_period, bool prograde) {
  const Column from(r1, 3, cases), to(r2, 3, cases), pole(normal, 3, cases);
  const Column time(tof, 1, cases), gravity(mu, 1, cases), turns(revolutions, 1, cases);
  Array v1({cases, py::ssize_t{3}}), v2({cases, py::ssize_t{3}}), shortest(cases);
  py::array_t<std::uint8_t> statuses(cases);
  double *to_v1 = v1.mutable_data(), *to_v2 = v2.mutable_data(), *least = shortest.mutable_data();
  std::uint8_t* status = statuses.mutable_data();
  const LambertGroup solve = lambert_group();
  LambertCase group[lambert_group_size];
  LambertArc arcs[lambert_group_size];
  int count = 0;
  for_cases(cases, [&](py::ssize_t i) {
    group[count++] = {from.vector(i),
                      to.vector(i),
                      time.number(i),
                      gravity.number(i),
                      {static_cast<int>(turns.number(i)), long_period, prograde, pole.vector(i),
                       normal_given, true}};
    if (count < lambert_group_size && i + 1 < cases) return;
    solve(count, group, arcs);
    for (py::ssize_t row = i; count > 0; --row) {
      const LambertArc& arc = arcs[--count];
      store3(arc.v1, to_v1 + 3 * row);
      store3(arc.v2, to_v2 + 3 * row);
      status[row] = static_cast<std::uint8_t>(arc.status);
      least[row] = arc.shortest_time;
    }
  });
  return py::make_tuple(v1, v2, statuses, shortest);
}

// Applies convert(in, out) to each row.
template <class Convert>
Array map_rows(const Array& rows, py::ssize_t width, const Convert& convert) {
  require_columns(rows, width);
  Array result({rows.shape(0), width});
  const double* in = rows.data();
  double* out = result.mutable_data();
  for_cases(rows.shape(0), [&](py::ssize_t i) { convert(in + i * width, out + i * width); });
  return result;
}

void store(const Motion<double>& motion, double* out) {
  store3(motion.r, out);
  store3(motion.v, out + 3);
}

Array classical_from_motion(const Array& motions, double mu) {
  return map_rows(motions, 6, [mu](const double* in, double* out) {
    const Classical k = to_classical({load3(in), load3(in + 3)}, mu);
    std::ranges::copy(std::initializer_list<double>{k.p, k.eccentricity, k.inclination, k.raan,
                                                    k.arg_periapsis, k.true_anomaly},
                      out);
  });
}

Array motion_from_classical(const Array& elements, double mu) {
  return map_rows(elements, 6, [mu](const double* in, double* out) {
    store(to_motion({in[0], in[1], in[2], in[3], in[4], in[5]}, mu), out);
  });
}

Array cartesian_from_equinoctial(const Array& rows) {
  return map_rows(rows, 12, [](const double* in, double* out) {
    const Motion<double> motion = to_motion(Equinoctial{in[0], in[1], in[2], in[3], in[4], in[5]});
    store(motion, out);
    double gradient[36];
    to_equinoctial(motion, gradient);
    for (int j = 0; j < 6; ++j) {
      out[6 + j] = 0;
      for (int i = 0; i < 6; ++i) out[6 + j] += in[6 + i] * gradient[6 * i + j];
    }
  });
}

py::tuple equinoctial_from_motion(const Array& motion) {
  require(motion.size() == 6, "a position and a velocity are needed");
  Array gradient({6, 6});
  const Equinoctial k =
      to_equinoctial({load3(motion.data()), load3(motion.data() + 3)}, gradient.mutable_data());
  const double elements[6] = {k.h, k.ex, k.ey, k.ix, k.iy, k.longitude};
  return py::make_tuple(Array(6, elements), gradient);
}

}  // namespace

void bind_conics(py::module_& module) {
  module.def("kepler_batch", kepler_batch);
  module.def("lambert_batch", lambert_batch);
  module.def("classical_from_motion", classical_from_motion);
  module.def("motion_from_classical", motion_from_classical);
  module.def("cartesian_from_equinoctial", cartesian_from_equinoctial);
  module.def("equinoctial_from_motion", equinoctial_from_motion);
}

}  // namespace extremal::bindings
