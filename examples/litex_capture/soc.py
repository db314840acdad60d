"""A LiteX system that captures a signal's bands: ADC, forward core, converter, DMA and memory."""

from litex.gen import LiteXModule
from litex.soc.cores.dma import WishboneDMAWriter
from litex.soc.interconnect import stream, wishbone
from migen import ClockDomain, ClockSignal, Instance, ResetSignal, Signal

MEMORY_BYTES = 4096


class Capture(LiteXModule):
    """Writes one record of packed bands from address 0 on, and then raises `done`."""

    def __init__(self):
        self.cd_sys = ClockDomain("sys")
        # An ADC cannot wait, so it gets no ready.
        self.adc_data = Signal(16, name="adc_data")
        self.adc_valid = Signal(name="adc_valid")
        self.adc_last = Signal(name="adc_last")
        self.overflow = Signal(name="overflow")
        self.done = Signal(name="done")

        self.converter = stream.Converter(16, 32)
        self.memory = wishbone.SRAM(MEMORY_BYTES, name="memory")
        # In LiteX's DMA, "big" leaves each byte in its lane, and "little" would swap them.
        self.dma = WishboneDMAWriter(self.memory.bus, endianness="big")
        # A system with a CPU would call add_csr, and set these from software.
        self.dma.add_ctrl(default_length=MEMORY_BYTES, default_enable=1, ready_on_idle=0)

        # LiteX's streams have no tkeep. A beat of one word has no null byte, so none is needed.
        bands = self.converter.sink
        self.specials += Instance(
            "ecg_forward",
            i_clk=ClockSignal(),
            i_rst=ResetSignal(),
            i_s_axis_tdata=self.adc_data,
            i_s_axis_tkeep=0b11,
            i_s_axis_tvalid=self.adc_valid,
            i_s_axis_tlast=self.adc_last,
            o_overflow=self.overflow,
            o_m_axis_tdata=bands.data,
            o_m_axis_tvalid=bands.valid,
            i_m_axis_tready=bands.ready,
            o_m_axis_tlast=bands.last,
        )
        self.comb += [self.converter.source.connect(self.dma.sink), self.done.eq(self.dma.done)]

    def pins(self):
        adc = {self.adc_data, self.adc_valid, self.adc_last}
        return {self.cd_sys.clk, self.cd_sys.rst, *adc, self.overflow, self.done}
