package dataset

import (
	"context"
	"encoding/csv"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// targetsAmong returns the columns that Target names, in a file that has those names.
func (o Options) targetsAmong(d *directory) []string {
	if o.Target == "" {
		return nil
	}
	if !o.SeveralTargets || !strings.Contains(o.Target, ",") || d.find(o.Target) != absent {
		return []string{o.Target}
	}
	list := csv.NewReader(strings.NewReader(o.Target))
	list.LazyQuotes, list.TrimLeadingSpace = true, true
	rows, err := list.ReadAll()
	if err != nil || len(rows) != 1 {
		return []string{o.Target} // which will not be found
	}
	return rows[0]
}

func errRepeatedTarget(name string) error {
	return fault.Input("the column %s is listed twice as a target", fault.Printable(name))
}

// checkSeveral refuses targets that would each need labels of their own.
func (p *plan) checkSeveral() error {
	sheets, names := p.labelled(), p.targetNames()
	if len(names) > 1 && (p.hasClasses() || p.Schema != nil && len(p.Schema.Labels) > 0) {
		return fault.Input("%s: there are %d targets (%s), but classes can only be those of one", namesOf(sheets), len(names), fault.List(names))
	}
	return nil
}

// targetNames returns those of the columns. One in a file of its own has none.
func (p *plan) targetNames() []string { return slices.Concat(p.choice.targets, p.filedTargets) }

// layOutTargets takes the columns of the files of targets.
func (p *plan) layOutTargets() error {
	p.targetCoding.hasClasses = p.hasClasses()
	for _, s := range p.targets {
		switch first := p.targets[0]; {
		case s.head.Form == records.LIBSVM:
			return fault.Input("%s: is LIBSVM, which a file of targets cannot be", s.name)
		case s.head.Cols != 1 && !p.SeveralTargets:
			return fault.Input("%s: has %s, but a file of targets must have one", s.name, fault.Count(s.head.Cols, "column"))
		case s.head.Cols != first.head.Cols:
			return fault.Input("%s has %s of targets, but %s has %d", s.name, fault.Count(s.head.Cols, "column"), first.name, first.head.Cols)
		}
		s.Layout, s.Coding = emptyLayout(s.head.Form, 1), &p.targetCoding
		s.Layout.Sides[targetSide] = 0
	}
	if len(p.targets) == 0 || p.targets[0].head.Cols == 1 {
		return nil
	}
	// Several columns are matched among the files as features are.
	if err := checkForms(p.targets); err != nil {
		return err
	}
	c, err := agree(p.targets, Options{NoTarget: true, ByPlace: p.ByPlace})
	if err != nil {
		return err
	}
	for _, s := range p.targets {
		columns := s.Layout.Columns.list()
		s.Layout.Columns, s.Layout.Sides[targetSide], s.Layout.MoreTargets = nil, columns[0], columns[1:]
	}
	if len(c.columns) > 1 {
		p.filedTargets = c.columns
	}
	return nil
}

// placeholder matches the names that pandas and R give to columns that have none.
var placeholder = pattern(`^[VXx]?\d*$`)

// warnOfLeaks tells of features that have the name of a column in a file of targets.
func (p *plan) warnOfLeaks() {
	if len(p.targets) == 0 || !p.targets[0].isNamed || !p.features[0].isNamed {
		return
	}
	features := directory{names: p.choice.columns}
	shared := slices.DeleteFunc(slices.Clone(p.targets[0].names), func(name string) bool {
		return features.find(name) == absent || placeholder().MatchString(name)
	})
	if len(shared) > 0 {
		p.targets[0].warn("a feature has the name of a target (%s); if they are one column, leave it out of the features or of the targets", fault.List(shared))
	}
}

// fillTargets completes the block of all the rows, if there is one and no column has its targets.
// parsed is that of the files of targets, if they were all parsed.
func (s *Source) fillTargets(ctx context.Context, parsed *linalg.RowBlock) error {
	switch {
	case s.parsed == nil || s.parsed.Targets != nil:
		return nil
	case s.shards[0].targets == nil:
		s.parsed.Targets = make([]float64, s.rows.Rows)
		return nil
	case parsed == nil:
		copied, err := s.copyTargets(ctx)
		if err != nil {
			return err
		}
		parsed = &copied
	}
	s.parsed.Targets, s.parsed.AllTargets = parsed.Targets, parsed.AllTargets
	return nil
}

// copyTargets puts in a store those that are otherwise read in place.
func (s *Source) copyTargets(ctx context.Context) (linalg.RowBlock, error) {
	store := newStore(s.shards[0].features.budget)
	s.stores = append(s.stores, store)
	var out block
	for _, sh := range s.shards {
		err := sh.scanTargets(ctx, 0, sh.features.Rows, func(b linalg.RowBlock) error {
			out.rows, out.sides[targetSide], out.allTargets = len(b.Targets), b.Targets, out.allTargets[:0]
			if b.AllTargets != nil {
				row := make([]float64, 1+len(sh.targets.Layout.MoreTargets))
				for i := range out.rows {
					out.allTargets = append(out.allTargets, mat.Row(row, i, b.AllTargets)...)
				}
			}
			return store.add(&out, float64(store.rows+out.rows), float64(s.rows.Rows))
		})
		if err != nil {
			return linalg.RowBlock{}, err
		}
	}
	return store.finish()
}
