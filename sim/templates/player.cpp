// The player's clock, under Verilator.
#include "Vplayer.h"
#include "verilated.h"

static double picoseconds;
double sc_time_stamp() { return picoseconds; }

int main(int argc, char **argv) {
    Verilated::commandArgs(argc, argv);
    Verilated::traceEverOn(true);
    Vplayer player;
    for (player.clk = 0; !Verilated::gotFinish(); player.clk = !player.clk) {
        player.eval();
        picoseconds += 5000;
    }
    player.final();
    return 0;
}
