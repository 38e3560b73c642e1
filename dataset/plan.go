package dataset

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/internal/ingest/spool"
)

// A plan is some files, and the way to read each. To make it takes a pass over them only if they
// have levels or labels to find, or are LIBSVM. One more pass gives the rows.
type plan struct {
	Options
	finder            finder
	features, targets []*sheet
	choice            choice
	// filedTargets name the columns of the files of targets, if they have several.
	filedTargets []string
	units        map[string]string
	// A file of targets has a coding of its own.
	coding, targetCoding coding
	classes              classes
	// surveyed says that every column has been searched for words.
	surveyed bool
	warnings []string
	meter    meter
}

// withPlan runs use, which is the last to read any pipe.
func withPlan(ctx context.Context, paths []string, opts Options, budget *spool.Budget, use func(*plan) error) (err error) {
	if len(paths) == 0 {
		return fault.Input("no files are named")
	}
	if err := opts.check(); err != nil {
		return err
	}
	p := &plan{Options: opts, finder: finder{storage: opts.Storage, stdin: opts.Stdin, found: map[identity][]*file{}}}
	if opts.Stdin == nil {
		p.finder.stdin = os.Stdin
	}
	defer p.finder.closePipes()
	defer func() {
		if errors.Is(err, records.SayIncomplete) && len(opts.TargetFiles) > 0 {
			err = fmt.Errorf("%w, but first make the target a column beside the features", err)
		}
	}()
	p.coding, p.meter.report = coding{DropIncomplete: p.DropIncomplete, IsFixed: p.Schema != nil, hasClasses: p.hasClasses()}, p.Progress
	if p.Positive == "" {
		p.coding.Range, p.targetCoding.Range = p.TargetRange, p.TargetRange
	}
	if err := p.findSheets(ctx, paths, resources{parallel.Threads(opts.Threads), budget}); err != nil {
		return err
	}
	if err := p.chooseColumns(ctx); err != nil {
		return err
	}
	if err := p.findUnits(); err != nil {
		return err
	}
	if err := p.findGroups(ctx); err != nil {
		return err
	}
	if err := p.findWords(ctx); err != nil {
		return err
	}
	for _, pipe := range p.finder.pipes {
		pipe.isLastPass = true
	}
	return p.explain(ctx, use(p))
}

// explain improves an error from the last pass.
func (p *plan) explain(ctx context.Context, err error) error {
	if isAboutAWord(err) && !p.surveyed && p.Schema == nil && len(p.finder.pipes) == 0 {
		// One error should name every such column.
		p.meter.report = nil
		return cmp.Or(p.takeCensus(ctx, p.features), err)
	}
	return err
}

func isAboutAWord(err error) bool {
	return errors.Is(err, records.SayCategorical) || errors.Is(err, records.SayMarker) || errors.Is(err, records.SayTwoClasses)
}

func (p *plan) sheets() []*sheet { return slices.Concat(p.features, p.targets) }

func (p *plan) chooseColumns(ctx context.Context) (err error) {
	if err := checkForms(p.features); err != nil {
		return err
	}
	if err := p.layOutTargets(); err != nil {
		return err
	}
	if p.FirstIndex != 0 && p.features[0].head.Form != records.LIBSVM {
		return fault.Input("%s: is not LIBSVM, so a first index does not apply to it", p.features[0].name)
	}
	if p.features[0].head.Form == records.LIBSVM && p.Schema == nil {
		if err := p.findIndices(ctx); err != nil {
			return err
		}
	}
	p.choice, err = agree(p.features, p.Options)
	if err != nil {
		return err
	}
	p.coding.Levels, p.coding.Literal, p.coding.Verbatim = p.choice.levels, p.choice.literal, map[int]bool{}
	if p.Schema != nil {
		p.coding.follow(p.Schema)
	}
	p.warnOfLeaks()
	return p.checkSeveral()
}

func namesOf(sheets []*sheet) string {
	if len(sheets) == 1 {
		return sheets[0].name
	}
	return fmt.Sprintf("%s and %s", sheets[0].name, fault.Count(len(sheets)-1, "other file"))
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

// A measure is the unit of a column, and the file or the model that has it.
type measure struct{ unit, owner string }

// findUnits makes sure that each column in use is counted in one unit, and keeps those for the schema.
func (p *plan) findUnits() error {
	// A column in a file of targets goes by a name that no other has.
	const filed = "\xff"
	measures := map[string]measure{}
	if p.Schema != nil {
		for column, unit := range p.Schema.Units {
			measures[column] = measure{unit, "the model"}
		}
	}
	var used directory
	for k, s := range p.sheets() {
		for _, name := range slices.Sorted(maps.Keys(s.head.Units)) {
			if used.names == nil {
				used.names = slices.Concat(p.choice.columns, p.choice.targets, p.choice.sides[targetSide+1:])
			}
			column := filed
			if p.filedTargets != nil {
				column += fold(name)
			}
			if k < len(p.features) {
				j := used.find(name)
				if j < 0 {
					continue
				}
				column = used.names[j]
			}
			earlier, ok := measures[column]
			if !ok {
				measures[column] = measure{s.head.Units[name], s.name}
			} else if earlier.unit != s.head.Units[name] {
				return fault.Input("%s has the durations %q in %s, but %s has them in %s; save them in one unit, as pandas' dt.as_unit(%[5]q) does",
					s.name, name, s.head.Units[name], earlier.owner, earlier.unit)
			}
		}
	}
	maps.DeleteFunc(measures, func(column string, _ measure) bool { return strings.HasPrefix(column, filed) })
	if len(measures) > 0 {
		p.units = map[string]string{}
	}
	for column, m := range measures {
		p.units[column] = m.unit
	}
	return nil
}
