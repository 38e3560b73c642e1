package nats

import "sync"

// A roster numbers workers in the order in which they first came.
type roster struct {
	mu      sync.Mutex
	members []member
	numbers map[string]int
	changed chan struct{}
}

type member struct {
	subject string
	present bool
}

func newRoster() *roster { return &roster{numbers: map[string]int{}, changed: make(chan struct{})} }

func (r *roster) update(subject string, gone error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	number, ok := r.numbers[subject]
	if !ok {
		number = len(r.members)
		r.numbers[subject] = number
		r.members = append(r.members, member{subject: subject})
	}
	r.members[number].present = gone == nil
	close(r.changed)
	r.changed = make(chan struct{})
}

// present returns who is there, and a channel that is closed when that changes.
func (r *roster) present() (numbers []int, changed <-chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for number, m := range r.members {
		if m.present {
			numbers = append(numbers, number)
		}
	}
	return numbers, r.changed
}

func (r *roster) subject(number int) (subject string, ok bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if number < 0 || number >= len(r.members) {
		return "", false
	}
	return r.members[number].subject, true
}
