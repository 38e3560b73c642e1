package parallel

import "sync"

// Turns lets tasks, numbered from zero, through each of some gates in order. Every task
// must pass every gate, even if it fails, as later ones wait for it.
type Turns struct {
	mu     sync.Mutex
	passed sync.Cond
	next   []int
}

// NewTurns returns that many gates, which no task has passed.
func NewTurns(gates int) *Turns {
	t := &Turns{next: make([]int, gates)}
	t.passed.L = &t.mu
	return t
}

// Await returns when all earlier tasks have passed a gate.
func (t *Turns) Await(gate, task int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for t.next[gate] < task {
		t.passed.Wait()
	}
}

// Pass awaits a task's turn at a gate, and then ends it.
func (t *Turns) Pass(gate, task int) {
	t.Await(gate, task)
	t.mu.Lock()
	defer t.mu.Unlock()
	t.next[gate]++
	t.passed.Broadcast()
}
