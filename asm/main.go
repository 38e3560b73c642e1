// Command asm writes the assembly of internal/kernel/simd, its Go declarations and its
// dispatch tables. Run it with "go generate ./internal/kernel/simd".
//
// Package spec lists the routines. Each is written once for an architecture, and
// emitted for every instruction set and element type. Its contract is the comment on
// the method of the same name in internal/kernel/simd, and its meaning is the portable twin
// beside that method.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"go/format"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/sketchopt/sketchopt/asm/avx"
	"github.com/sketchopt/sketchopt/asm/neon"
	"github.com/sketchopt/sketchopt/asm/spec"
)

// An architecture is a GOARCH and its generator.
type architecture struct {
	name     string
	targets  []spec.Target
	generate func([]spec.Function) (assembly, declarations []byte, err error)
}

var architectures = []architecture{
	{"amd64", avx.Targets, avx.Generate},
	{"arm64", neon.Targets, neon.Generate},
}

func main() {
	dir := flag.String("dir", ".", "folder of package simd")
	flag.Parse()
	for _, a := range architectures {
		if err := a.write(*dir); err != nil {
			log.Fatalf("%s: %v", a.name, err)
		}
	}
}

func (a architecture) write(dir string) error {
	tables, err := a.tables()
	if err != nil {
		return fmt.Errorf("tables: %w", err)
	}
	files := map[string][]byte{"tables_" + a.name + ".go": tables}
	for _, f := range spec.Families {
		functions := f.Functions(a.targets)
		if len(functions) == 0 {
			continue
		}
		stem := f.Name + "_" + a.name
		files[stem+".s"], files[stem+".go"], err = a.generate(functions)
		if err != nil {
			return fmt.Errorf("%s: %w", f.Name, err)
		}
	}
	for name, text := range files {
		if err := os.WriteFile(filepath.Join(dir, name), text, 0o644); err != nil {
			return err
		}
	}
	return nil
}

// tables returns the source of one simd.Kernels value for each target.
func (a architecture) tables() ([]byte, error) {
	var b bytes.Buffer
	fmt.Fprintf(&b, "%s\npackage simd\n", spec.Header(a.name))
	for _, t := range a.targets {
		isa := strings.ToLower(t.ISA)
		fmt.Fprintf(&b, "\nvar %sF%d = Kernels[%s]{\n", isa, 8*t.Size, t.Elem())
		fmt.Fprintf(&b, "Name: %q,\nLanes: %d,\n", isa, t.Lanes())
		fmt.Fprintf(&b, "TileRows: %d,\nTileCols: %d,\nPanelCols: %d,\nheld: %d,\n", t.TileRows, t.TileCols(), t.PanelCols(), t.Held)
		for _, f := range spec.Families {
			for _, r := range f.Routines {
				if t.Has(r) {
					fmt.Fprintf(&b, "%s: %s,\n", r.Name, t.Symbol(r))
				} else if r.Twofold {
					fmt.Fprintf(&b, "%s: %[1]sGo,\n", r.Name)
				}
			}
		}
		fmt.Fprintf(&b, "}\n")
	}
	return format.Source(b.Bytes())
}
