package sketchopt_test

import (
	"slices"
	"testing"

	"github.com/sketchopt/sketchopt/internal/pooltest"
	"github.com/sketchopt/sketchopt/linalg"
)

func TestOwnPoolConforms(t *testing.T) {
	pooltest.Conform(t, pooltest.Subject{Start: func(t *testing.T, workers int, root string) pooltest.Crew {
		pool := newOwnPool(t, slices.Repeat([]linalg.Opener{under(t, root)}, workers)...)
		return pooltest.Crew{
			Pool: pool, GiveUp: ownTimeout,
			Kill: func(k int) { pool.member(k).dead.Store(true) }, Freeze: func(k int) { pool.member(k).frozen.Store(true) },
		}
	}})
}
