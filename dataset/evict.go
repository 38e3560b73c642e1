package dataset

import (
	"sync"

	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

// evictable has the segments that can be parsed again. A worker meets more rows in its life than
// its disk or memory can hold.
var evictable = shelf{budgets: map[*segment]*spool.Budget{}}

// A shelf is some segments, each with the budget that it draws on.
type shelf struct {
	mu      sync.Mutex
	budgets map[*segment]*spool.Budget
}

func (s *shelf) add(seg *segment, budget *spool.Budget) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.budgets[seg] = budget
}

func (s *shelf) remove(seg *segment) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.budgets, seg)
}

// evictWhile unloads a budget's idle segments while there is need. It takes them in a map's
// random order: solvers read in cycles, where the least recently used is the next to be wanted.
func (s *shelf) evictWhile(budget *spool.Budget, needed func() bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for seg, own := range s.budgets {
		if !needed() {
			break
		}
		// One that is locked is in use, and its holder may be waiting for the shelf.
		if own != budget || !seg.mu.TryLock() {
			continue
		}
		if seg.readers.Load() == 0 {
			_ = seg.unload() // it was only read
			delete(s.budgets, seg)
		}
		seg.mu.Unlock()
	}
}
