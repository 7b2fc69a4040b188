#include "bsd5_sim.hpp"
#include "cr9007_sim.hpp"
#include "fieldtag/sim/program.hpp"
#include "gamma8m_sim.hpp"
#include "modbus_sim.hpp"
#include "pd1cm_sim.hpp"
#include "trim_sim.hpp"

int main(int argc, char** argv) {
  using namespace fieldtag::sim;
  return run(
      argc, argv,
      {gamma8m_family(), bsd5_family(), cr9007_family(), pd1cm_family(), trim_family(), modbus_family()},
      {.units = {"gamma8m@1", "bsd5@2", "cr9007@3", "pd1cm@4", "trim@5"}, .stranger = "modbus@9"});
}
