"""Fills the registers of the terminals that change from one decision to the next."""

from capsched.kernels.jit import inline
from capsched.kernels.layout import LAYOUT, Lane, Registers
from capsched.kernels.simd import LANES, spread, store

GAMMA, PBAR, WINDOW = map(LAYOUT.register, ("gamma", "pbar", "window"))


@inline
def set_scalar(registers: Registers, lane: Lane, register: int, value: float) -> None:
    if registers.width == 1:
        store(registers.memory, register * LANES, spread(value))
    else:
        registers.memory[register * LANES + lane.number] = value


@inline
def describe(registers: Registers, lane: Lane) -> None:
    machine = lane.machine
    set_scalar(registers, lane, GAMMA, machine.gamma)
    set_scalar(registers, lane, WINDOW, machine.window)
    set_scalar(registers, lane, PBAR, machine.work / machine.left)
