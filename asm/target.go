package main

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/reg"
)

// A target is an instruction set and an element type.
type target struct {
	isa    string
	vector int // bytes in a register
	size   int // bytes in an element
}

var targets = []target{
	{"AVX2", 32, 4},
	{"AVX2", 32, 8},
	{"AVX512", 64, 4},
	{"AVX512", 64, 8},
}

func (t target) avx512() bool { return t.vector == 64 }
func (t target) lanes() int   { return t.vector / t.size }
func (t target) elem() string { return fmt.Sprintf("float%d", 8*t.size) }

// symbol names the function that implements r.
func (t target) symbol(r routine) string {
	if r.untyped {
		return r.name + t.isa
	}
	return fmt.Sprintf("%s%sF%d", r.name, t.isa, 8*t.size)
}

// checkRegisters refuses AVX2 code that uses a vector register above 15. avo
// hands those out when it runs short, and the assembler then emits AVX-512.
func checkRegisters(file *ir.File) error {
	for _, fn := range file.Functions() {
		if !strings.Contains(fn.Name, "AVX2") {
			continue
		}
		for _, instruction := range fn.Instructions() {
			for _, r := range instruction.Registers() {
				if r.Kind() == reg.KindVector && reg.ToPhysical(r).PhysicalIndex() > 15 {
					return fmt.Errorf("%s needs more than 16 vector registers", fn.Name)
				}
			}
		}
	}
	return nil
}
