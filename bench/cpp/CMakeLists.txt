foreach(name integrator jacobian kepler lambert)
  add_executable(bench_${name} ${name}.cpp)
  target_link_libraries(bench_${name} PRIVATE extremal_core)
endforeach()
