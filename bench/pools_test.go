package main

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

// trySection runs a small trial of a section, which must leave no file behind.
func trySection(t *testing.T, command, name string, flags ...string) sectionResult {
	needPrograms(t)
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	text, dir, err := bench(t, append([]string{command, "--only", name}, flags...)...)
	if err != nil || !strings.Contains(text, thisMachine().String()) {
		t.Fatal(err, text)
	}
	wantEmpty(t, scratch)
	var report sectionReport
	data, err := os.ReadFile(filepath.Join(dir, command+".json"))
	if err != nil || json.Unmarshal(data, &report) != nil || len(report.Sections) != 1 {
		t.Fatalf("no JSON of one section: %v", err)
	}
	return report.Sections[0]
}

func wantEmpty(t *testing.T, dir string) {
	t.Helper()
	if left, err := os.ReadDir(dir); err != nil || len(left) > 0 {
		t.Errorf("left behind %v, with error %v", left, err)
	}
}

func TestPoolRaces(t *testing.T) {
	for _, c := range []struct {
		section        string
		races, targets int
		// how is said of some entry in each race.
		how string
	}{
		{"overhead", 5, 2, "iterations"},
		{"loading", 5, 0, "sent, loading"},
		{"stragglers", 2, 2, "ihs"},
		{"out-of-core", 3, 1, "2 passes"},
		{"hundred", 1, 0, "workers replied"},
	} {
		t.Run(c.section, func(t *testing.T) {
			races := trySection(t, "pools", c.section).Races
			if len(races) != c.races || len(races[0].Targets) != c.targets {
				t.Fatalf("want %d races, the first with %d targets: %+v", c.races, c.targets, races)
			}
			for _, r := range races {
				for _, e := range r.Entries {
					if forward, checked := e.Errors["forward"]; checked == (e.Name == plainRead) || mattest.Exceeds(forward, 1e-9) {
						t.Errorf("%s: %s has errors %v", r.Name, e.Name, e.Errors)
					}
				}
				if !slices.ContainsFunc(r.Entries, func(e entry) bool { return strings.Contains(e.How, c.how) }) {
					t.Errorf("%s does not say %q: %+v", r.Name, c.how, r.Entries)
				}
			}
		})
	}
}

func TestTraffic(t *testing.T) {
	costs := trySection(t, "pools", "traffic").Traffic
	if len(costs) != 3 {
		t.Fatalf("want three problems: %+v", costs)
	}
	for _, c := range costs {
		// A message has a few vectors, and a pass takes a round.
		vectors := c.ToWorker / c.Rounds / float64(8*c.Cols)
		if mattest.Exceeds(c.Error, 1e-9) || mattest.Exceeds(1, c.Passes) || mattest.Exceeds(c.Passes, c.Rounds) ||
			mattest.Exceeds(1, vectors) || mattest.Exceeds(vectors, 50) || mattest.Exceeds(float64(c.LargestReply), c.FromWorker) {
			t.Errorf("%.3g vectors a request in %+v", vectors, c)
		}
	}
}

func TestAWrongAnswerEndsARace(t *testing.T) {
	answers := [][]float64{{1, 2}, {1, 2.000001}, {1, 2}}
	tr := &trial{session: &session{ctx: t.Context(), log: io.Discard, rounds: len(answers)}}
	_, err := tr.race("race", 2, 2, answers[0], contender{"erratic", func(context.Context) (o outcome, _ error) {
		o.x, answers = answers[0], answers[1:]
		return o, nil
	}})
	if err == nil || !strings.Contains(err.Error(), "erratic: the answer is wrong") {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptLeavesNoFile(t *testing.T) {
	scratch := t.TempDir()
	t.Setenv("TMPDIR", scratch)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	s := session{ctx: ctx, out: io.Discard, log: io.Discard, folder: scratch, shrink: 1, rounds: 1}
	if err := s.runSections(section{run: runOutOfCore}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
	wantEmpty(t, scratch)
}

// secondPool takes a second over every call.
type secondPool struct{ averaging.Roster }

func (secondPool) Call(context.Context, int, []byte) ([]byte, error) {
	time.Sleep(time.Second)
	return nil, nil
}

func TestSlowPool(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for _, c := range []struct {
			worker         int
			patience, want time.Duration
		}{
			{0, time.Minute, time.Second},
			{1, time.Minute, 10 * time.Second},
			{1, 3 * time.Second, 3 * time.Second},
		} {
			ctx, cancel := context.WithTimeout(t.Context(), c.patience)
			began := time.Now()
			_, err := slowPool{Roster: secondPool{}, slow: 1}.Call(ctx, c.worker, nil)
			if took := time.Since(began); took != c.want || !errors.Is(err, ctx.Err()) {
				t.Errorf("%+v: took %v, with error %v", c, took, err)
			}
			cancel()
		}
	})
}
