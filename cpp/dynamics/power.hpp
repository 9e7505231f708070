// An engine whose thrust and flow follow the power of a solar array.
#pragma once

#include "dynamics/engine.hpp"
#include "math/gradient.hpp"

namespace extremal::inline EXTREMAL_TARGET {

template <class T>
T available_power(const SolarPower& power, const T& distance, const T& time) {
  const double* c = power.c;
  const T over = 1.0 / distance;
  const T light = over * over * (c[0] + over * (c[1] + c[2] * over)) /
                  (1.0 + distance * (c[3] + c[4] * distance));
  return power.array * (power.decay == 0 ? light : light * exp(-power.decay * time)) - power.bus;
}

template <class T>
Engine<T> solar_engine(const ModelSpec& spec, const T& available, int power_level) {
  const SolarPower& power = *spec.power;
  const int piece = power.has_steps ? power_level : piece_at(power.thrust, value(available));
  const T thrust = evaluate(power.thrust, piece, available);
  const T flow = evaluate(power.flow, piece, available);
  // With no power there is no exhaust, and the nominal speed keeps the switching function finite.
  const T exhaust_speed = value(flow) > 0 ? thrust / flow : T(spec.exhaust_speed);
  return {spec.thrust * thrust, exhaust_speed, spec.thrust * flow, spec.smoothing, spec.propulsion};
}

}  // namespace extremal::inline EXTREMAL_TARGET
