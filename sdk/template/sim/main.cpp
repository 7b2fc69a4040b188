#include <fieldtag/sim/program.hpp>

#include "thermostat_sim.hpp"

int main(int argc, char** argv) { return fieldtag::sim::run(argc, argv, {thermostat_family()}); }
