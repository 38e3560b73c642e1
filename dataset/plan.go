package dataset

import (
	"context"
	"fmt"
	"os"
	"slices"

	"github.com/sketchopt/sketchopt/internal/fault"
	"github.com/sketchopt/sketchopt/internal/parallel"
	"github.com/sketchopt/sketchopt/internal/phrase"
	"github.com/sketchopt/sketchopt/internal/records"
	"github.com/sketchopt/sketchopt/internal/spool"
)

// A plan is some files, and the way to read each. To make it takes a pass over them only if they
// have levels or labels to find, or are LIBSVM. One more pass gives the rows.
type plan struct {
	Options
	finder            finder
	features, targets []*sheet
	choice            choice
	coding            coding
	meter             meter
}

// withPlan runs use, which is the last to read any pipe.
func withPlan(ctx context.Context, paths []string, opts Options, budget *spool.Budget, use func(*plan) error) error {
	if len(paths) == 0 {
		return fault.Input("no files are named")
	}
	if err := opts.check(); err != nil {
		return err
	}
	p := &plan{Options: opts, finder: finder{storage: opts.Storage, stdin: opts.Stdin, found: map[string][]*file{}}}
	if opts.Stdin == nil {
		p.finder.stdin = os.Stdin
	}
	defer p.finder.closePipes()
	p.coding, p.meter.report = coding{DropIncomplete: p.DropIncomplete, isFixed: p.Schema != nil, twoClasses: p.TwoClasses}, p.Progress
	if err := p.findSheets(ctx, paths, resources{parallel.Threads(opts.Threads), budget}); err != nil {
		return err
	}
	if err := p.chooseColumns(ctx); err != nil {
		return err
	}
	if err := p.checkUnits(); err != nil {
		return err
	}
	if err := p.findWords(ctx); err != nil {
		return err
	}
	for _, pipe := range p.finder.pipes {
		pipe.isLastPass = true
	}
	return use(p)
}

func (p *plan) sheets() []*sheet { return slices.Concat(p.features, p.targets) }

func (p *plan) chooseColumns(ctx context.Context) (err error) {
	if err := checkForms(p.features); err != nil {
		return err
	}
	for _, s := range p.targets {
		if s.head.Cols != 1 {
			return fault.Input("%s: has %s, but a file of targets must have one", s.name, phrase.Count(s.head.Cols, "column"))
		}
		s.Layout, s.Coding = onlyTargets(s.head.Form), &coding{twoClasses: p.TwoClasses}
	}
	if p.features[0].head.Form == records.LIBSVM && p.Schema == nil {
		for _, s := range p.features {
			s.Layout.Form = records.LIBSVM
		}
		if err := p.survey(ctx, p.features, func(batch) error { return nil }); err != nil {
			return err
		}
	}
	if p.choice, err = agree(p.features, p.Options); err != nil {
		return err
	}
	if p.coding.Levels, p.coding.Reference = p.choice.levels, p.Reference; p.Schema != nil {
		p.coding.Reference = p.Schema.Reference
	}
	return nil
}

// survey is a pass that keeps no rows.
func (p *plan) survey(ctx context.Context, sheets []*sheet, visit func(batch) error) error {
	if p.meter.expect(sheets); !p.Lazy {
		p.meter.expectLater(sheets)
	}
	for _, s := range sheets {
		if err := p.count(ctx, s, visit); err != nil {
			return err
		}
	}
	return nil
}

// count is a pass over the complete rows of a sheet.
func (p *plan) count(ctx context.Context, s *sheet, visit func(batch) error) error {
	return p.meter.measure(s, visit, func(visit func(batch) error) error { return s.count(ctx, visit) })
}

func namesOf(sheets []*sheet) string {
	if len(sheets) == 1 {
		return sheets[0].name
	}
	return fmt.Sprintf("%s and %s", sheets[0].name, phrase.Count(len(sheets)-1, "other file"))
}

// checkRows makes sure that sheets which have been counted have some.
func checkRows(sheets []*sheet) error {
	switch {
	case slices.ContainsFunc(sheets, func(s *sheet) bool { return s.Rows > 0 }):
		return nil
	case slices.ContainsFunc(sheets, func(s *sheet) bool { return s.dropped > 0 }):
		return fault.Input("%s: every row lacks a value; if a column is at fault, %w", namesOf(sheets), records.SayDrop)
	}
	return blame(namesOf(sheets), records.ErrNoRows)
}
