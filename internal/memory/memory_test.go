package memory

import (
	"errors"
	"strings"
	"testing"

	"github.com/sketchopt/sketchopt/internal/fault"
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
