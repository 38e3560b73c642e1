// Apirecord prints the exported declarations of the module's public packages, as the record that
// .ci/api gives to apidiff. Unlike the compiler's export data it is Go source, which a review can
// read, and so can every later Go.
package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("apirecord: ")
	paths, exports, err := publicPackages()
	if err != nil {
		log.Fatal(err)
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		return os.Open(exports[path])
	})
	fmt.Println("The public API, which must not break. Written by .ci/api --record.")
	for _, path := range paths {
		pkg, err := compiled.Import(path)
		if err != nil {
			log.Fatal(err)
		}
		source, err := declarations(pkg)
		if err != nil {
			log.Fatalf("%s: %v", path, err)
		}
		fmt.Printf("\n-- %s --\n%s", path, source)
	}
}

// publicPackages returns the paths that another module can import, and each one's export data file.
func publicPackages() (paths []string, exports map[string]string, err error) {
	list := exec.Command("go", "list", "-export", "-f", `{{if ne .Name "main"}}{{.ImportPath}} {{.Export}}{{end}}`, "./...")
	list.Stderr = os.Stderr
	out, err := list.Output()
	exports = map[string]string{}
	for line := range strings.Lines(string(out)) {
		if path, file, _ := strings.Cut(strings.TrimSpace(line), " "); !isInternal(path) {
			paths, exports[path] = append(paths, path), file
		}
	}
	return paths, exports, err
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }
