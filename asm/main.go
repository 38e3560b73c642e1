// Command asm writes the assembly of internal/simd, its Go declarations and its
// dispatch tables. Run it with "go generate ./internal/simd".
//
// Each routine is written once, against a gen, and emitted for every instruction
// set and element type. Its contract is the comment on the method of the same
// name in internal/simd, and its meaning is the portable twin beside that method.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
)

const buildTags = "amd64,!purego"

// A routine is one field of simd.Kernels.
type routine struct {
	name string
	// params is the Go parameter list, with T for the element type.
	params string
	emit   func(*gen)
	// untyped routines do not depend on T, so both tables of a CPU share them.
	untyped bool
}

// A family is the routines of one assembly file.
type family struct {
	name     string
	routines []routine
}

var families = []family{
	{"hadamard", []routine{leaves, butterflies, multiply, scale}},
	{"pack", []routine{pack(4), pack(8), moments}},
	{"sweep", []routine{dots, addRows, addRowsDots}},
	{"tile", []routine{tile}},
	{"sketch", []routine{scatter, eights, gather}},
	{"random", []routine{philox, normals}},
}

func main() {
	dir := flag.String("dir", ".", "folder of package simd")
	flag.Parse()
	for _, f := range families {
		if err := writeFamily(*dir, f); err != nil {
			log.Fatalf("%s: %v", f.name, err)
		}
	}
	if err := writeTables(*dir); err != nil {
		log.Fatalf("tables: %v", err)
	}
}

func writeFamily(dir string, f family) error {
	ctx := build.NewContext()
	ctx.ConstraintExpr(buildTags)
	constants := constantPool{}
	for _, r := range f.routines {
		for _, t := range targets {
			if r.untyped && t.size != 8 {
				continue
			}
			newGen(ctx, t, constants).function(r)
		}
	}
	file, err := ctx.Result()
	if err != nil {
		return err
	}
	if err := pass.Compile.Execute(file); err != nil {
		return err
	}
	if err := checkRegisters(file); err != nil {
		return err
	}
	config := printer.Config{Name: "the generators in asm/", Pkg: "simd"}
	for extension, p := range map[string]printer.Printer{
		"s":  printer.NewGoAsm(config),
		"go": printer.NewStubs(config),
	} {
		text, err := p.Print(file)
		if err != nil {
			return err
		}
		name := fmt.Sprintf("%s_amd64.%s", f.name, extension)
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}
