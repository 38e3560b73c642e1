package memory

import (
	"errors"
	"strings"
	"testing"

	"github.com/KimMachineGun/automemlimit/memlimit"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestTheLeastLimitHoldsAndIsNamed(t *testing.T) {
	whole := Room()
	for _, bytes := range []float64{1e6, 1e8} {
		undo := Confine(bytes, "the test has")
		if !Holds(0.8*bytes/8) || Holds(bytes/8) {
			t.Errorf("%g bytes leave room for %g", bytes, Room())
		}
		err := Check("it", bytes)
		if !errors.As(err, new(Shortage)) || !errors.Is(err, fault.ErrInput) || !strings.Contains(err.Error(), "the test has at most") {
			t.Errorf("got the error %v", err)
		}
		undo()
	}
	defer Confine(10*whole, "the test has")()
	if Holds(2 * whole / 8) {
		t.Errorf("a wider limit has raised the room from %g to %g", whole, Room())
	}
}

func TestAContainersLimitHoldsAndIsNamed(t *testing.T) {
	got := readFixed(memlimit.Limit(10e6))
	if got.bytes != 9e6 || !strings.Contains(got.source, "container") {
		t.Errorf("a container of 10 MB gives %+v", got)
	}
	absent := func() (uint64, error) { return 0, memlimit.ErrNoLimit }
	for name, cgroup := range map[string]memlimit.Provider{"no limit": absent, "more than the machine": memlimit.Limit(1 << 60)} {
		got := readFixed(cgroup)
		if got.bytes == 10e6 || mattest.Exceeds(10e6, got.bytes) || strings.Contains(got.source, "container") {
			t.Errorf("a container with %s gives %+v", name, got)
		}
	}
}
