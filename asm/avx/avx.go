// Package avx generates the kernels for AVX2 and AVX-512, with avo.
package avx

import (
	"fmt"
	"strings"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"

	"github.com/sketchopt/sketchopt/asm/spec"
)

// Targets lists the kernels of amd64.
var Targets = []spec.Target{
	{ISA: "AVX2", Vector: 32, Size: 4, TileRows: 4, Held: 8, Pairs: true, Twofold: true},
	{ISA: "AVX2", Vector: 32, Size: 8, TileRows: 4, Held: 8, Twofold: true},
	{ISA: "AVX512", Vector: 64, Size: 4, TileRows: 8, Held: 16, Pairs: true, Twofold: true},
	{ISA: "AVX512", Vector: 64, Size: 8, TileRows: 8, Held: 16, Twofold: true},
}

var routines = map[string]func(*gen){
	"leaves": leaves, "butterflies": butterflies, "multiply": multiply, "scale": scale,
	"scaledLeaves": scaledLeaves, "scaledButterflies": scaledButterflies,
	"packColumns32": packColumns(4), "packColumns64": packColumns(8), "columnDots": columnDots, "columnAddRows": columnAddRows,
	"pack32": pack(4), "pack64": pack(8), "moments": moments,
	"dots": dots, "addRows": addRows, "addRowsDots": addRowsDots, "shortDots": ofShorts(dots), "shortAddRows": ofShorts(addRows),
	"twofoldDots": twofoldDots, "twofoldAddRows": twofoldAddRows, "twofoldSlopes": twofoldSlopes,
	"tile": tile, "narrowTile": narrowTile, "gramTile": gramTile, "pairTile": pairTile, "roundPairs": roundPairs,
	"scatter": scatter, "eights": eights, "gather": gather,
	"sparseDots": sparseDots, "sparseAddRows": sparseAddRows,
	"philox": philox, "normals": normals,
}

// Generate returns the assembly of a family's functions, and their Go declarations.
func Generate(functions []spec.Function) (assembly, declarations []byte, err error) {
	ctx := build.NewContext()
	ctx.ConstraintExpr("amd64,!purego")
	constants := constantPool{}
	for _, f := range functions {
		g := &gen{Context: ctx, Target: f.Target, arithmetic: newArithmetic(ctx, f.Target), constants: constants}
		g.function(f.Routine)
	}
	file, err := ctx.Result()
	if err != nil {
		return nil, nil, err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return nil, nil, err
	}
	if err := checkRegisters(file); err != nil {
		return nil, nil, err
	}
	config := printer.Config{Name: spec.Generator, Pkg: "simd"}
	assembly, err = printer.NewGoAsm(config).Print(file)
	if err != nil {
		return nil, nil, err
	}
	declarations, err = printer.NewStubs(config).Print(file)
	return assembly, declarations, err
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
