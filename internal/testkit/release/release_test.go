package release_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/mod/modfile"
	"golang.org/x/mod/module"
	"golang.org/x/mod/zip"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

const checkout = "../../.."

var release = module.Version{Path: "github.com/sketchopt/sketchopt", Version: "v0.0.1"}

// light are the packages whose users must download nothing that is heavy, even for go mod tidy,
// which also fetches what their tests import.
var (
	light = []string{"", "/averaging", "/averaging/process", "/kernels", "/sjlt", "/linalg", "/fwht"}
	heavy = regexp.MustCompile(`nats|aws|parquet|plot`)
)

// program has assembly and needs no gonum, so it compiles quickly in an empty module cache.
const program = `package main

import "github.com/sketchopt/sketchopt/fwht"

func main() {
	x := []float32{1, 2, 3, 4}
	fwht.Transform(x)
	print(int(x[0]), int(x[1]), int(x[2]), int(x[3]))
}
`

func TestGoModAllowsGoInstall(t *testing.T) {
	file, err := modfile.Parse("go.mod", read(t, "go.mod"), nil)
	if err != nil {
		t.Fatal(err)
	}
	if len(file.Replace)+len(file.Exclude) > 0 {
		t.Error("go install refuses a module with replace or exclude lines")
	}
}

func TestTheZipBuildsAndBringsLittle(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	user, cache := t.TempDir(), t.TempDir()
	imports := "package main\n"
	for _, pkg := range light {
		imports += fmt.Sprintf("import _ %q\n", release.Path+pkg)
	}
	for name, content := range map[string]string{
		"go.mod":     fmt.Sprintf("module example.com/user\ngo 1.26.0\nrequire %s %s\n", release.Path, release.Version),
		"imports.go": imports,
		"main.go":    program,
	} {
		mattest.WriteFile(t, filepath.Join(user, name), []byte(content))
	}
	offline := []string{
		"GOPROXY=" + fileURL(publish(t)) + "," + fileURL(dependencies(t)), "GONOPROXY=none", "GOSUMDB=off",
		"GOMODCACHE=" + cache, "GOWORK=off", "CGO_ENABLED=0",
	}

	fetched := goIn(t, user, offline, "mod", "tidy", "-modcacherw")
	if !strings.Contains(fetched, "gonum.org/v1/gonum") || heavy.MatchString(fetched) {
		t.Errorf("want gonum, and no module that matches %s:\n%s", heavy, fetched)
	}
	if got := goIn(t, user, offline, "run", "-modcacherw", "main.go"); got != "10-2-40" {
		t.Errorf("the program printed %q, want 10, -2, -4 and 0", got)
	}
}

// publish returns the folder of a proxy that has the checkout as the release.
func publish(t *testing.T) string {
	var zipped bytes.Buffer
	if err := zip.CreateFromDir(&zipped, release, checkout); err != nil {
		t.Fatal(err)
	}
	proxy := t.TempDir()
	versions := filepath.Join(proxy, release.Path, "@v")
	if err := os.MkdirAll(versions, 0o755); err != nil {
		t.Fatal(err)
	}
	for ext, content := range map[string][]byte{
		".zip": zipped.Bytes(), ".mod": read(t, "go.mod"), ".info": fmt.Appendf(nil, `{"Version":%q}`, release.Version),
	} {
		mattest.WriteFile(t, filepath.Join(versions, release.Version+ext), content)
	}
	return proxy
}

// dependencies returns this machine's module cache as a proxy, once it has what go mod tidy wants:
// all that the light packages import under any build tag, and what the tests of those import.
func dependencies(t *testing.T) string {
	tested := []string{"list", "-e", "-tags", "openblas", "-deps", "-f", "{{if .Module}}package {{.ImportPath}}{{end}}"}
	imported := slices.Clone(tested)
	for _, pkg := range light {
		imported = append(imported, release.Path+pkg)
	}
	tested = append(tested, "-test")
	for line := range strings.Lines(goIn(t, checkout, nil, imported...)) {
		if path, ok := strings.CutPrefix(line, "package "); ok {
			tested = append(tested, strings.TrimSpace(path))
		}
	}
	goIn(t, checkout, nil, tested...)
	return filepath.Join(strings.TrimSpace(goIn(t, checkout, nil, "env", "GOMODCACHE")), "cache", "download")
}

func read(t *testing.T, name string) []byte {
	content, err := os.ReadFile(filepath.Join(checkout, name))
	if err != nil {
		t.Fatal(err)
	}
	return content
}

func fileURL(dir string) string { return "file:///" + strings.TrimPrefix(filepath.ToSlash(dir), "/") }

// goIn runs the go command in a folder, and returns all that it printed.
func goIn(t *testing.T, dir string, env []string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), "go", args...)
	cmd.Dir = dir
	cmd.Env = append(cmd.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("go %s: %v\n%s", strings.Join(args, " "), err, out)
	}
	return string(out)
}

func TestTheTransformLinksNoGonum(t *testing.T) {
	packages := goIn(t, ".", nil, "list", "-deps", release.Path+"/fwht")
	if strings.Contains(packages, "gonum") || !strings.Contains(packages, "kernel/simd") {
		t.Errorf("got %s", packages)
	}
}
