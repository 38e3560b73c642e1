//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func holds(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); err != nil || string(got) != want {
		t.Errorf("%s holds %.40q, want %q: %v", path, got, want, err)
	}
}

func folderHas(t *testing.T, want ...string) {
	t.Helper()
	if got, _ := filepath.Glob("*"); !slices.Equal(got, want) {
		t.Errorf("the folder has %q, want %q", got, want)
	}
}

func TestAnUnfinishedWriteChangesNothing(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, Write("old", text("before")), Check("old"), Check("new"))
	stop := errors.New("stop")
	for _, path := range []string{"old", "new"} {
		for _, name := range []string{"error", "panic", "abandon"} {
			func() {
				defer func() { _ = recover() }()
				err := Write(path, func(w io.Writer) error {
					must(t, text(strings.Repeat("x", 1<<17))(w))
					holds(t, "old", "before")
					switch name {
					case "error":
						return stop
					case "panic":
						panic(stop)
					}
					Abandon()
					folderHas(t, "old")
					return nil
				})
				if err == nil || errors.Is(err, stop) != (name == "error") {
					t.Errorf("%s, %s: got %v", path, name, err)
				}
			}()
			holds(t, "old", "before")
			folderHas(t, "old")
		}
	}
}

func TestModes(t *testing.T) {
	t.Chdir(t.TempDir())
	defer unix.Umask(unix.Umask(0o027))
	must(t, Write("private", text("")), os.Chmod("private", 0o600), Write("shared", text("")), os.Chmod("shared", 0o666))
	for path, want := range map[string]fs.FileMode{"new": 0o640, "private": 0o600, "shared": 0o666} {
		must(t, Write(path, text("after")))
		holds(t, path, "after")
		if info, err := os.Stat(path); err != nil || info.Mode() != want {
			t.Errorf("%s: got %+v, want %v: %v", path, info, want, err)
		}
	}
}

func TestLinksAreFollowed(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o700), os.Symlink("a/b", "short"), os.Symlink("../file", "a/b/link"), os.Symlink("short/link", "first"))
	for _, content := range []string{"through a dangling link", "again"} {
		must(t, Write("first", text(content)))
		holds(t, "a/file", content)
	}
	folderHas(t, "a", "first", "short")
}

func TestAPipeIsWrittenInPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, unix.Mkfifo("pipe", 0o600), Check("pipe"))
	done := make(chan error)
	go func() { done <- Write("pipe", text("through")) }()
	holds(t, "pipe", "through")
	must(t, <-done)
	if info, err := os.Stat("pipe"); err != nil || info.Mode().Type() != fs.ModeNamedPipe {
		t.Errorf("got %+v: %v", info, err)
	}
}

func TestARedirectionKeepsWhatItHas(t *testing.T) {
	t.Chdir(t.TempDir())
	log, err := os.Create("log")
	must(t, err, text("one ")(log))
	defer log.Close()
	path, stdout := fmt.Sprint("/dev/fd/", log.Fd()), os.Stdout
	os.Stdout = log
	err = Write(path, text("two "))
	os.Stdout = stdout
	must(t, err, text("three ")(log), Write(path, text("four")))
	holds(t, "log", "one two three four")
}

func TestRefusals(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("folder", 0o500), os.Symlink("loop", "loop"), os.WriteFile("locked", nil, 0o400))
	causes := map[string]string{"": "no such file", "none/x": "no such file", "none/": "no such file", "folder": "is a folder", "loop": "symbolic links", "locked/x": "not a directory"}
	if os.Getuid() != 0 {
		causes["locked"], causes["folder/x"] = "permission denied", "permission denied"
	}
	for path, want := range causes {
		for _, err := range []error{Check(path), Write(path, text("x"))} {
			if !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "cannot write "+path) {
				t.Errorf("%q: got %v, want %q", path, err, want)
			}
		}
	}
	folderHas(t, "folder", "locked", "loop")
}

func TestAFullDiskIsAFailure(t *testing.T) {
	if _, err := os.Stat("/dev/full"); err != nil {
		t.Skip(err)
	}
	if err := Write("/dev/full", text("x")); !errors.Is(err, unix.ENOSPC) || errors.Is(err, fault.ErrInput) {
		t.Errorf("got %v", err)
	}
}
