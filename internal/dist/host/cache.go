package host

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/sketchopt/sketchopt/internal/base/memory"
)

// A cache keeps things from one message to the next.
type cache map[key]*entry

type key struct {
	// solve is empty for what outlasts one.
	solve string
	// what is of a type for each kind of thing.
	what any
}

type entry struct {
	value any
	// values is about how many float64 it takes the room of.
	values  float64
	release func() error
	// sent says that only the solver can give it back, and inUse that this message needs it.
	sent, inUse bool
	used        time.Time
}

func lookUp[T any](c cache, k key) (value T, ok bool) {
	e, ok := c[k]
	if !ok {
		return value, false
	}
	e.inUse = true
	return e.value.(T), true
}

func (c cache) put(k key, e entry) {
	e.inUse = true
	c[k] = &e
}

// settle ends a message.
func (c cache) settle() {
	now := time.Now()
	for _, e := range c {
		if e.inUse {
			e.inUse, e.used = false, now
		}
	}
}

func (c cache) drop(unwanted func(key, *entry) bool) (err error) {
	for k, e := range c {
		if !unwanted(k, e) {
			continue
		}
		delete(c, k)
		if e.release != nil {
			err = errors.Join(err, e.release())
		}
	}
	return err
}

// makeRoom drops the oldest things until that many more values would leave half of the memory
// free, or no more can go. It returns the values that there would then be.
func (c cache) makeRoom(values float64) float64 {
	for _, e := range c {
		values += e.values
	}
	if memory.Holds(2 * values) {
		return values
	}
	oldest := slices.SortedFunc(maps.Values(c), func(a, b *entry) int { return a.used.Compare(b.used) })
	going := map[*entry]bool{}
	for _, e := range oldest {
		if !e.sent && !e.inUse && e.values > 0 && !memory.Holds(2*values) {
			going[e], values = true, values-e.values
		}
	}
	_ = c.drop(func(_ key, e *entry) bool { return going[e] }) // these only read
	return values
}
