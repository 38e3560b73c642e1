package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestShapes(t *testing.T) {
	text, dir, err := bench(t, "shapes")
	if _, missing := os.Stat(filepath.Join(dir, "shapes.json")); err != nil || missing != nil {
		t.Fatal(err, missing)
	}
	if _, line, _ := strings.Cut(text, "513 columns"); len(strings.Fields(strings.Split(line, "\n")[0])) != 5 {
		t.Errorf("want five costs at 513 columns:\n%s", text)
	}
}
