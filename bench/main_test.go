package main

import (
	"image/png"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func needPrograms(t *testing.T) {
	if testing.Short() || runtime.GOOS == "windows" {
		t.Skip("starts other programs")
	}
}

// bench runs a small trial of a race.
func bench(t *testing.T, args ...string) (text, dir string, err error) {
	needPrograms(t)
	return execute(t, append([]string{args[0], "--shrink", "100", "--rounds", "1"}, args[1:]...)...)
}

// execute runs the command, and returns its output and its folder.
func execute(t *testing.T, args ...string) (text, dir string, err error) {
	var out strings.Builder
	cmd, dir := newCommand(), t.TempDir()
	cmd.SetArgs(append(args, "--out", dir))
	cmd.SetOut(&out)
	cmd.SetErr(&out)
	err = cmd.ExecuteContext(t.Context())
	return out.String(), dir, err
}

func script(t *testing.T, body string) string {
	path := filepath.Join(t.TempDir(), "peer")
	if err := os.WriteFile(path, []byte("#!/bin/sh\n"+body), 0o700); err != nil {
		t.Fatal(err)
	}
	return path
}

const hello = `echo '{"name": "Tortoise", "version": "1", "kernels": ["hadamard"]}'` + "\n"

func checkPNG(t *testing.T, path string) {
	t.Helper()
	chart, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer chart.Close()
	if _, err := png.Decode(chart); err != nil {
		t.Error(err)
	}
}

func TestErrorsNameTheirCause(t *testing.T) {
	for want, args := range map[string][]string{
		"matches no kernel":       {"--only", "qr"},
		"--rounds must be":        {"--rounds", "0"},
		"no such library":         {"--peer", script(t, "echo no such library >&2")},
		"Tortoise: out of memory": {"--only", "hadamard", "--peer", script(t, hello+"read -r task; echo out of memory >&2")},
	} {
		if _, _, err := bench(t, append([]string{"kernels"}, args...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
