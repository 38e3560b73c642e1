package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

type matchReport struct {
	Machine machine `json:"machine"`
	Shrink  int     `json:"shrink"`
	// Peers has the versions of each peer's libraries.
	Peers   map[string]string `json:"peers"`
	Results []matchResult     `json:"results"`
}

type matchResult struct {
	Name string `json:"name"`
	// Rows and Cols are as shrunk.
	Rows int `json:"rows"`
	Cols int `json:"cols"`
	// Entries has ours first.
	Entries     []entry  `json:"contenders"`
	ExtraMemory float64  `json:"extra_memory_percent,omitempty"`
	Targets     []target `json:"targets"`
}

type entry struct {
	timing
	How    string             `json:"how,omitempty"`
	Errors map[string]float64 `json:"errors,omitempty"`
}

// A target bounds a value from above, unless it is AtLeast.
type target struct {
	Name    string  `json:"name"`
	Unit    string  `json:"unit,omitempty"`
	Value   float64 `json:"value"`
	Bound   float64 `json:"bound"`
	AtLeast bool    `json:"at_least"`
	Verdict string  `json:"verdict"`
}

const met, missed, unmeasured = "met", "MISSED", "no peer"

// hold adds a target, and gives it a verdict unless it has one.
func (r *matchResult) hold(t target) {
	switch {
	case t.Verdict != "":
	case t.AtLeast && t.Value >= t.Bound, !t.AtLeast && t.Value <= t.Bound:
		t.Verdict = met
	default:
		t.Verdict = missed
	}
	r.Targets = append(r.Targets, t)
}

func (r matchReport) String() string {
	var text strings.Builder
	fmt.Fprintln(&text, r.Machine)
	for _, name := range slices.Sorted(maps.Keys(r.Peers)) {
		fmt.Fprintf(&text, "%s: %s\n", name, r.Peers[name])
	}
	return text.String() + shrinkNotice(r.Shrink) + matchTables(r.Results, "ours")
}

func shrinkNotice(shrink int) string {
	if shrink == 1 {
		return ""
	}
	return fmt.Sprintf("Sizes are shrunk by %d, and the targets are for full sizes.\n", shrink)
}

// matchTables returns the times, and then any targets. first is what to call a result's first entry.
func matchTables(results []matchResult, first string) string {
	var times, targets strings.Builder
	fmt.Fprintf(&times, "\nproblem\tby\ttime\ttime/%s\terror\thow\n", first)
	for _, result := range results {
		for i, e := range result.Entries {
			if i == 0 && result.ExtraMemory > 0 {
				e.How += fmt.Sprintf(", extra memory %.1f%% of A", result.ExtraMemory)
			}
			fmt.Fprintf(&times, "%s\t%s\n", result.label(i), e.row(result.Entries[0]))
		}
		for i, t := range result.Targets {
			fmt.Fprintf(&targets, "%s\t%s\n", result.label(i), t.row())
		}
	}
	if targets.Len() == 0 {
		return times.String()
	}
	return times.String() + "\nproblem\ttarget\tmeasured\tbound\tverdict\n" + targets.String()
}

// label names the first of a result's lines.
func (r *matchResult) label(line int) string {
	if line > 0 {
		return ""
	}
	return r.Name
}

func (e entry) row(our entry) string {
	if e.Failure != "" {
		return fmt.Sprintf("%s\tfailed\t\t\t%s", e.Name, e.Failure)
	}
	var (
		errs  []string
		ratio string
	)
	for _, name := range slices.Sorted(maps.Keys(e.Errors)) {
		errs = append(errs, fmt.Sprintf("%s %.1e", name, e.Errors[name]))
	}
	if our.Failure == "" {
		ratio = fmt.Sprintf("%.2f", e.Seconds/our.Seconds)
	}
	return strings.Join([]string{e.Name, duration(e.Seconds), ratio, strings.Join(errs, ", "), e.How}, "\t")
}

func (t target) row() string {
	value, relation := fmt.Sprintf("%.3g%s", t.Value, t.Unit), "≤"
	if t.Value == 0 && t.Verdict != met {
		value = "–"
	}
	if t.AtLeast {
		relation = "≥"
	}
	return fmt.Sprintf("%s\t%s\t%s %g%s\t%s", t.Name, value, relation, t.Bound, t.Unit, t.Verdict)
}

func (r matchReport) draw(path string) error {
	var chart speedChart
	for _, result := range slices.Backward(r.Results) {
		chart.addLine(result.Name)
		for _, e := range result.Entries {
			if our := result.Entries[0]; e.Failure == "" && our.Failure == "" {
				name, _, _ := strings.Cut(e.Name, byLayout)
				chart.mark(name, e.Seconds/our.Seconds)
			}
		}
	}
	return chart.draw(path, r.Machine)
}
