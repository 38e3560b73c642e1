package spool

import (
	"errors"
	"os"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// pretend has every folder look as kind says.
func pretend(t *testing.T, kind func(path string) folder) {
	if !CanMap {
		t.Skip("this system has no temporary files to map")
	}
	inspect = kind
	t.Cleanup(func() { inspect = statFolder })
}

// fill appends that many bytes to each of ten arrays, or stops at an error.
func fill(t *testing.T, budget *Budget, bytes int) error {
	for range 10 {
		a := &Array[byte]{Budget: budget}
		t.Cleanup(func() { _ = a.Release() })
		for a.Len() < bytes {
			if err := a.Append(make([]byte, 1000), 0); err != nil {
				return err
			}
		}
	}
	return nil
}

func TestRowsThatNeitherDiskNorMemoryHoldsAreRefused(t *testing.T) {
	defer memory.Confine(1e6, "the test has")()
	for cause, temp := range map[string]folder{
		"is in memory": {path: t.TempDir(), inMemory: true, free: 1e12},
		"absent":       {path: t.TempDir() + "/absent"},
	} {
		pretend(t, func(string) folder { return temp })
		if err := fill(t, NewBudget(0), 20_000); err != nil {
			t.Errorf("%s: a fifth of the memory: %v", cause, err)
		}
		// Each array would fit alone.
		budget := NewBudget(0)
		err := fill(t, budget, 200_000)
		if !errors.As(err, new(memory.Shortage)) || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), "TMPDIR") {
			t.Errorf("%s: twice the memory gave the error %v", cause, err)
		}
		if held := budget.resident(); mattest.Exceeds(held, 5e5) {
			t.Errorf("%s: %g bytes are held", cause, held)
		}
	}

	disk := t.TempDir()
	pretend(t, func(string) folder { return folder{path: disk, free: 1e12} })
	if err := fill(t, NewBudget(1<<30), 200_000); err != nil {
		t.Errorf("with a disk: %v", err)
	}
}

func TestADiskIsCrowdedBeforeItIsFull(t *testing.T) {
	budget, disk := NewBudget(0), t.TempDir()
	pretend(t, func(string) folder { return folder{path: disk, free: 1e5 - float64(budget.onDisk.Load())} })
	if err := fill(t, budget, 5000); err != nil || budget.Crowded() {
		t.Errorf("half of the disk is crowded, or gave the error %v", err)
	}
	if err := fill(t, budget, 4000); err != nil || !budget.Crowded() {
		t.Errorf("nine tenths of the disk are not crowded, or gave the error %v", err)
	}
}

func TestATmpInMemoryIsPassedOverUnlessItIsAskedFor(t *testing.T) {
	pretend(t, func(path string) folder { return folder{path: path, inMemory: path != "/var/tmp", free: 1} })
	for variable, want := range map[string]string{"": "/var/tmp", os.TempDir(): os.TempDir()} {
		t.Setenv("TMPDIR", variable)
		if got := tempFolder().path; got != want {
			t.Errorf("with TMPDIR=%s the folder is %s", variable, got)
		}
	}
}
