package memory

import (
	"cmp"
	"math"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// A limit is some bytes, and the words that say what allows no more.
type limit struct {
	bytes  float64
	source string
}

const (
	// unlimited stands for a limit that is not set, or not known.
	unlimited = float64(min(1<<47, math.MaxInt))
	// usable is the share of a hard limit that is left by the program and its runtime.
	usable = 0.9
	// A GOMEMLIMIT under leastHint is taken only to tune the collector.
	leastHint = 256 << 20
)

// fixed is the least of the limits that do not change as the program runs.
var fixed = sync.OnceValue(func() limit { return readFixed(memlimit.FromCgroup) })

func readFixed(cgroup memlimit.Provider) limit {
	return least(
		limit{usable * (orUnlimited(memlimit.FromSystem()) + swap()), "this machine has"},
		limit{usable * orUnlimited(cgroup()), "the limit of this container or cgroup leaves"},
		limit{mappable(dataLimit()), "ulimit -d leaves"},
		limit{max(float64(debug.SetMemoryLimit(-1)), leastHint), "GOMEMLIMIT allows"},
		limit{unlimited, "this machine has"},
	)
}

// confined is what Confine was given, if anything.
var confined atomic.Pointer[limit]

// Confine adds a limit that only the caller knows, until undo is called. source is as in
// "this function has".
func Confine(bytes float64, source string) (undo func()) {
	before := confined.Swap(&limit{usable * bytes, source})
	return func() { confined.Store(before) }
}

// known is the least of the limits that cost nothing to look up.
func known() limit {
	if own := confined.Load(); own != nil && own.bytes < fixed().bytes {
		return *own
	}
	return fixed()
}

func tightest() limit {
	return least(known(), limit{mappable(addressSpace()), "ulimit -v leaves"})
}

// mappable returns what a limit on mappings leaves. It also counts the threads' whole stacks, and
// the gaps in the heap.
func mappable(bytes float64) float64 {
	const stacks, filled = 200e6, 0.75
	return filled * max(bytes-stacks, bytes/8)
}

func least(limits ...limit) limit {
	return slices.MinFunc(limits, func(a, b limit) int { return cmp.Compare(a.bytes, b.bytes) })
}

func orUnlimited(bytes uint64, err error) float64 {
	if err != nil {
		return math.Inf(1)
	}
	return float64(bytes)
}
