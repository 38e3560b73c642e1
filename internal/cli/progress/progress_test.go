package progress

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A screen is a terminal that knows carriage returns and newlines.
type screen struct {
	mu     sync.Mutex
	above  string
	line   []rune
	cursor int
}

func (s *screen) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, r := range string(p) {
		switch {
		case r == '\r':
			s.cursor = 0
		case r == '\n':
			s.above, s.line, s.cursor = s.above+strings.TrimRight(string(s.line), " ")+"\n", nil, 0
		case s.cursor < len(s.line):
			s.line[s.cursor], s.cursor = r, s.cursor+1
		default:
			s.line, s.cursor = append(s.line, r), s.cursor+1
		}
	}
	return len(p), nil
}

func (s *screen) showsAfter(t *testing.T, wait time.Duration, pattern string) {
	t.Helper()
	time.Sleep(wait)
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	if got := s.above + strings.TrimRight(string(s.line), " "); !regexp.MustCompile("^" + pattern + "$").MatchString(got) {
		t.Errorf("got %q, want %q", got, pattern)
	}
}

func onScreen(t *testing.T, columns int, test func(*testing.T, *Line, *screen)) {
	synctest.Test(t, func(t *testing.T) {
		s := &screen{}
		l := New(s)
		l.columns = func() int { return columns }
		test(t, l, s)
	})
}

func TestATaskComesLateGivesWayAndGoes(t *testing.T) {
	onScreen(t, 80, func(t *testing.T, l *Line, s *screen) {
		task := l.Start(t.Context(), "solving", Steps)
		s.showsAfter(t, 400*time.Millisecond, "")
		s.showsAfter(t, 2*time.Second, `\S solving +\[2s\]`)
		_, _ = fmt.Fprintln(l, "note")
		s.showsAfter(t, 0, "note\n")
		task.Rename("a")
		s.showsAfter(t, time.Second, `note\n\S a +\[3s\]`)
		task.Stop()
		s.showsAfter(t, 0, "note\n")
		task.Set(1, 2)
		s.showsAfter(t, time.Second, "note\n")
	})
}

func TestBytes(t *testing.T) {
	onScreen(t, 80, func(t *testing.T, l *Line, s *screen) {
		task := l.Start(t.Context(), "reading", Bytes)
		defer task.Stop()
		s.showsAfter(t, time.Second, "")
		task.Set(3e6, 0)
		s.showsAfter(t, time.Second, `\S reading \(3.0 MB.*`)
		task.Set(4e9, 8e9)
		s.showsAfter(t, time.Second, `reading +50% \|█{10} {10}\| \(4.0/8.0 GB.*`)
		task.Set(9e9, 8e9)
		s.showsAfter(t, time.Second, `reading +99% .*`)
		task.Set(2e9, 8e9) // a second pass
		s.showsAfter(t, time.Second, `reading +25% .*`)
	})
}

func TestATaskFitsTheLineAndEndsWithItsContext(t *testing.T) {
	onScreen(t, 10, func(t *testing.T, l *Line, s *screen) {
		ctx, cancel := context.WithCancel(t.Context())
		defer l.Start(ctx, "λλλλλλλλλλλλ", Steps).Stop()
		s.showsAfter(t, time.Second, `\S λ{7}`)
		cancel()
		s.showsAfter(t, 0, "")
	})
}

func TestOtherWritersGetOnlyMessages(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		l := New(&log)
		task := l.Start(t.Context(), "solving", Steps)
		task.Set(1, 2)
		task.Rename("still solving")
		time.Sleep(time.Minute)
		_, _ = fmt.Fprintln(l, "note")
		task.Stop()
		if log.String() != "note\n" {
			t.Errorf("got %q", &log)
		}
	})
}
