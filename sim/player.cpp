// The player's clock, under Verilator.
#include "Vplayer.h"
#include "verilated.h"

double sc_time_stamp() { return 0; }

int main(int argc, char **argv) {
    Verilated::commandArgs(argc, argv);
    Vplayer player;
    for (player.clk = 0; !Verilated::gotFinish(); player.clk = !player.clk) player.eval();
    player.final();
    return 0;
}
