package dataset

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// transaction finds the job that wrote a part on Databricks, which has markers of the same number.
var transaction = pattern(`^part-\d+-tid-(\d+)-`)

// committed returns the entries of a folder that has been listed, less the parts that a later
// job has replaced. It refuses a folder whose names do not show which rows are live.
func (d *folder) committed(ctx context.Context) ([]entry, error) {
	if err := d.checkLog(ctx, d.has); err != nil {
		return nil, err
	}
	if d.has("_temporary") {
		return nil, fault.Input("%s shows that a job has not finished writing; wait for it, or if it failed run it again or delete that folder", join(d.name, "_temporary"))
	}
	replaced := map[string]bool{}
	for _, e := range d.entries {
		job := transaction().FindStringSubmatch(e.base)
		if job != nil && d.has("_started_"+job[1]) && !d.has("_committed_"+job[1]) {
			return nil, fault.Input("%s is from a job that has not finished writing; wait for it, or if it failed delete its files", join(d.name, e.base))
		}
		if e.file == nil || e.file.size == 0 || !strings.HasPrefix(e.base, "_committed_") {
			continue
		}
		text, err := e.file.start(ctx, 64<<20)
		if err != nil {
			return nil, blame(e.base, err)
		}
		var commit struct{ Removed []string }
		_ = json.Unmarshal(text, &commit) // any other marker replaces nothing
		for _, base := range commit.Removed {
			replaced[base] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(d.entries), func(e entry) bool { return replaced[e.base] }), nil
}
