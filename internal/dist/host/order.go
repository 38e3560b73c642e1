package host

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sketchopt/sketchopt/averaging"
	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/registry"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/internal/dist/worker"
	"github.com/sketchopt/sketchopt/internal/objective"
	"github.com/sketchopt/sketchopt/kernels"
)

type order struct {
	wire.Job
	request []byte
}

func readOrder(message []byte) (o order, err error) {
	var m wire.Order
	if err := wire.Decode(&m, message); err != nil {
		return o, err
	}
	if err := json.Unmarshal(m.Job, &o.Job); err != nil {
		return o, fmt.Errorf("malformed job: %w", err)
	}
	o.request = m.Request
	if o.Solve == "" {
		return o, errors.New("malformed job: it belongs to no solve")
	}
	const perColumn = 8 // sparse rows can claim any width, and a view has a few vectors of it
	return o, memory.Check("its columns", perColumn*float64(max(o.Cols, o.Targets)))
}

// A hand is a worker whose rows change from one order to the next.
type hand struct {
	*worker.Worker
	rows *rowset.Chain
}

type handNumber int

func (h *Host) carryOut(ctx context.Context, o order) ([]byte, error) {
	var r wire.Request
	defer wire.Release(&r)
	if err := wire.Decode(&r, o.request); err != nil {
		return nil, err
	}
	if err := h.fillRuns(&o.Job); err != nil {
		return nil, err
	}
	k := key{o.Solve, handNumber(o.Worker)}
	w, ok := lookUp[hand](h.kept, k)
	if !ok {
		var err error
		w, err = h.hire(o.Job)
		if err != nil {
			return nil, err
		}
		h.kept.put(k, entry{value: w})
	}
	defer func() { w.rows.Runs = nil }()
	for index := range o.Runs {
		rows, err := h.open(ctx, o.Job, index)
		if err != nil {
			return nil, err
		}
		run := rowset.Run{First: o.Runs[index].First, Source: rows}
		if part := o.Runs[index].Part; part != nil {
			run.Name, run.Nonzeros = part.Name, part.Nonzeros
		}
		w.rows.Runs = append(w.rows.Runs, run)
	}
	if !w.rows.Has(r.First, r.End) {
		return nil, errors.New("malformed job: it lacks some rows of its request")
	}
	if r.Op.Sketches() { // it keeps its factor
		h.kept[k].values = w.Needs(&r)
		h.kept.makeRoom(0)
	}

	reply, err := w.Answer(ctx, r)
	defer wire.Release(&reply)
	if errors.Is(err, fault.ErrInput) { // a file may have changed for good
		_ = h.kept.drop(func(k key, e *entry) bool { return k.solve == "" && e.inUse })
	}
	if err != nil {
		return nil, err
	}
	return wire.Encode(&reply), nil
}

type listing string

// fillRuns puts back what a solver has left out of a job, as it was sent before.
func (h *Host) fillRuns(j *wire.Job) error {
	k := key{j.Solve, listing(j.Listing)}
	if j.Listing != "" && len(j.Runs) == 0 {
		runs, ok := lookUp[[]wire.Run](h.kept, k)
		if !ok {
			return &need{wire.Status{Code: wire.Unlisted}}
		}
		j.Runs = runs
		return nil
	}
	var common []byte
	for _, run := range j.Runs {
		if run.Part == nil {
			continue
		}
		if run.SameCommon {
			run.Part.Common = common
		}
		common = run.Part.Common
	}
	if j.Listing != "" {
		h.kept.put(k, entry{value: j.Runs})
	}
	return nil
}

func (h *Host) hire(j wire.Job) (hand, error) {
	w := hand{rows: &rowset.Chain{Rows: j.Rows, Cols: j.Cols}}
	job := worker.Job{Rows: w.rows, End: j.Rows, Columns: j.Columns, Targets: j.Targets, Solver: j.Solver, Threads: h.config.Threads}
	var errs [3]error
	job.Loss, errs[0] = registry.Value[objective.Loss](j.Loss)
	job.Sketch, errs[1] = registry.Value[kernels.Sketch](j.Sketch)
	job.Correction, errs[2] = registry.Value[averaging.Correction](j.Correction)
	if err := errors.Join(errs[:]...); err != nil {
		return w, unable(err)
	}
	w.Worker = worker.New(job)
	return w, nil
}
