// Package pooltest has the tests that every pool passes: Carries for bytes, and Conform for solves.
// The pool's workers must be in a program that imports it, which registers types of its own.
package pooltest

import (
	"testing"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/dataset"
)

// A Subject is a kind of pool.
type Subject struct {
	// Start returns a pool of that many workers that may read under root. It lasts as long as t.
	Start func(t *testing.T, workers int, root string) Crew
	// Publish puts a file where the workers look for it, or replaces it, and returns its path. The
	// name has a folder, and slashes. Nil means in a temporary folder.
	Publish func(t *testing.T, name string, content []byte) (path string)
	// Storage reads what Publish puts in S3.
	Storage dataset.Storage
}

// A Crew is a running pool.
type Crew struct {
	Pool averaging.Pool
	// Kill and Freeze strike a worker, numbered from zero, without warning.
	Kill, Freeze func(worker int)
	// GiveUp is the time within which the pool, as it was started, says that no worker is left.
	GiveUp time.Duration
}

const workers = 3

// Conform runs the test. With -short it leaves out some methods, and the slower failures.
func Conform(t *testing.T, subject Subject) {
	s := newSuite(t, subject)
	t.Run("Healthy", func(t *testing.T) {
		pool := s.Start(t, workers, s.root).Pool
		t.Run("Answers", func(t *testing.T) { s.answers(t, pool) })
		t.Run("Paths", func(t *testing.T) { s.paths(t, pool) })
		t.Run("LargeMessages", func(t *testing.T) { s.largeMessages(t, pool) })
		t.Run("Quorum", func(t *testing.T) { s.quorum(t, pool) })
		t.Run("TwoSolves", func(t *testing.T) { s.twoSolves(t, pool) })
		t.Run("Guards", func(t *testing.T) { s.guards(t, pool) })
		t.Run("Cancel", func(t *testing.T) { s.cancel(t, pool) })
	})
	t.Run("Kill", func(t *testing.T) {
		crew := s.Start(t, workers, s.root)
		s.failures(t, crew, crew.Kill)
	})
	t.Run("Freeze", func(t *testing.T) {
		if testing.Short() {
			t.Skip("it waits for timeouts")
		}
		crew := s.Start(t, workers, s.root)
		s.failures(t, crew, crew.Freeze)
	})
}
