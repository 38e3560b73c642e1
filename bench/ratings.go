package main

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"slices"
)

// playRatings races whole commands on lme4's InstEval, since the first release's library cannot be linked beside this one.
func playRatings(m *match) error {
	const service, megabytes = -0.07565519876, 200
	path, err := m.dataFile("ratings.csv")
	if err != nil || m.current == "" {
		m.logf("the ratings are left out: they need --data and --sketchopt")
		return nil //nolint:nilerr // data that is missing ends no run
	}
	peak := 0.0
	entrant := func(name, program string, flags ...string) contender {
		args := append([]string{"fit", "--json", "--target", "y", "--columns", "service,s,d", "--categorical", "s,d", path}, flags...)
		return contender{name, func(ctx context.Context) (outcome, error) {
			var report struct {
				Features []string
				Coef     []float64
			}
			cmd := exec.CommandContext(ctx, program, args...)
			var text []byte
			o, err := timed(func() (err error) {
				text, err = cmd.Output()
				return err
			})
			if err := cmp.Or(err, json.Unmarshal(text, &report)); err != nil {
				return o, err
			}
			o.x, o.how = report.Coef[slices.Index(report.Features, "service"):][:1], fmt.Sprintf("%.0f MB", peakMegabytes(cmd.ProcessState))
			if flags != nil {
				peak = max(peak, peakMegabytes(cmd.ProcessState))
			}
			return o, nil
		}}
	}
	m.tolerance, m.measures, m.result.Rows, m.result.Cols = 1e-8, []measure{forwardError([]float64{service})}, 73_421, 4099
	m.entrants = []contender{
		entrant(ours, m.current, "--stats"), entrant("ours, robust", m.current, "--stats", "--robust"), entrant("ours, clustered", m.current, "--stats", "--cluster", "d"),
	}
	if m.release != "" {
		m.entrants = append(m.entrants, entrant(release+", with no --stats", m.release))
	}
	if err := m.race(); err != nil {
		return err
	}
	t := target{Name: "slowest time over " + release + "'s", Unit: "×", Bound: 3, Verdict: unmeasured}
	if before := m.fastest(release); before > 0 {
		t.Value, t.Verdict = slices.MaxFunc(m.result.Entries[:3], func(a, b entry) int { return cmp.Compare(a.Seconds, b.Seconds) }).Seconds/before, ""
	}
	m.hold(t)
	t = target{Name: "peak memory", Unit: " MB", Value: peak, Bound: megabytes}
	if peak == 0 {
		t.Verdict = unmeasured
	}
	m.hold(t)
	return nil
}
