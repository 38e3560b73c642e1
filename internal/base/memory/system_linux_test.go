package memory

import (
	"math"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// far is a limit that the test itself will not meet.
const far = 1 << 46

func setLimit(t *testing.T, resource int) {
	var before unix.Rlimit
	if unix.Getrlimit(resource, &before) != nil || before.Cur < far {
		t.Skip("a limit is set already")
	}
	t.Cleanup(func() { _ = unix.Setrlimit(resource, &before) })
	var now unix.Rlimit
	if unix.Setrlimit(resource, &unix.Rlimit{Cur: far, Max: before.Max}) != nil || unix.Getrlimit(resource, &now) != nil || now.Cur != far {
		t.Skip("this system, or its emulator, sets no such limit")
	}
}

func TestUlimitD(t *testing.T) {
	setLimit(t, unix.RLIMIT_DATA)
	if got := dataLimit(); got != far {
		t.Errorf("got %g", got)
	}
}

func TestAMappingTakesFromUlimitV(t *testing.T) {
	setLimit(t, unix.RLIMIT_AS)
	const size = 1 << 29
	before := addressSpace()
	mapping, err := unix.Mmap(-1, 0, size, unix.PROT_READ, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = unix.Munmap(mapping) }()
	if after := addressSpace(); before >= far || mattest.Exceeds(math.Abs(before-after-size), size/2) {
		t.Errorf("%g bytes were left, and %g after mapping %d", before, after, size)
	}
}
