package dataset

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// Open returns the rows of some files, one file after another. Of a .npy file it reads only the
// header and a sample, and with Options.Classes the labels. Other files it parses once, or twice if
// they are LIBSVM, or have levels or labels to find. The source is to be closed.
func Open(ctx context.Context, paths []string, opts Options) (source *Source, err error) {
	if len(opts.Keep) > 0 || opts.DropUnknown || opts.Observe {
		return nil, errKeep
	}
	err = withPlan(ctx, paths, opts, budgetOf(opts.Memory), func(p *plan) error {
		source, err = p.open(ctx)
		return err
	})
	return source, err
}

var (
	errKeep = fault.Input("Options.Keep, Options.Observe and Options.DropUnknown apply only to Stream")
	errLazy = fault.Input("Options.Lazy applies only to Open")
)

func (p *plan) open(ctx context.Context) (*Source, error) {
	// A pipe cannot wait to be read.
	p.Lazy = p.Lazy && len(p.finder.pipes) == 0
	p.meter.expect(slices.DeleteFunc(p.sheets(), func(s *sheet) bool { return s.isInPlace() || p.Lazy && s.counted }))

	source := new(Source)
	var targets *linalg.RowBlock
	var err error
	source.parsed, err = p.load(ctx, p.features, source)
	if err == nil && len(p.targets) > 0 {
		targets, err = p.load(ctx, p.targets, source)
	}
	if err == nil {
		err = p.assemble(source)
	}
	if err == nil {
		err = p.countClassesInPlace(ctx)
	}
	if err == nil {
		err = p.checkClasses()
	}
	if err == nil {
		err = source.fillTargets(ctx, targets)
	}
	if err != nil {
		return nil, errors.Join(err, source.Close())
	}
	return source, nil
}

// load counts the rows of some sheets, and gives each a scanner. Unless the plan is lazy, it keeps the
// rows that it parses in one store of the source's. If that is all of them, it returns them as a block.
func (p *plan) load(ctx context.Context, sheets []*sheet, source *Source) (all *linalg.RowBlock, err error) {
	store := newStore(sheets[0].budget)
	source.stores = append(source.stores, store)
	parsed := slices.DeleteFunc(slices.Clone(sheets), (*sheet).isInPlace)
	if err := p.parseAll(ctx, parsed, store); err != nil {
		return nil, err
	}
	block, err := store.finish()
	if err != nil {
		return nil, blame(namesOf(parsed), err)
	}

	first := 0
	for _, s := range sheets {
		if s.isInPlace() {
			s.Rows = s.array.Rows
		}
		s.scanner = newScanner(s)
		if rows, ok := s.scanner.(*parsedRows); ok && !p.Lazy && s.Rows > 0 {
			rows.adopt(block, first)
			first += s.Rows
		}
	}
	if !p.Lazy && len(parsed) == len(sheets) {
		all = &block
	}
	return all, checkRows(sheets)
}

func (p *plan) parseAll(ctx context.Context, sheets []*sheet, store *store) error {
	// The share that is done tells the store how much to expect.
	before, total := p.meter.done, sizeOf(sheets)
	if len(p.finder.pipes) > 0 {
		total = 0
	}
	if p.Lazy {
		sheets = slices.DeleteFunc(slices.Clone(sheets), func(s *sheet) bool { return s.counted })
	}
	var e encoder
	return p.pass(ctx, sheets, func(b batch) error {
		b.dropIncomplete()
		block, err := e.encode(b)
		if err != nil || p.Lazy {
			return err
		}
		return store.add(block, float64(p.meter.done-before+b.bytes), float64(total))
	})
}

// assemble makes a shard of each file of features that has rows.
func (p *plan) assemble(source *Source) error {
	if err := checkTargets(p.features, p.targets); err != nil {
		return err
	}
	for k, f := range p.features {
		sh := shard{features: f}
		switch {
		case f.Rows == 0:
			continue
		case f.Rows > math.MaxInt-source.rows.Rows:
			return blame(f.name, errTooManyRows)
		case len(p.targets) == 1:
			sh.targets, sh.firstTarget = p.targets[0], source.rows.Rows
		case len(p.targets) > 1:
			sh.targets = p.targets[k]
		}
		source.add(sh)
	}
	source.summary = p.summary()
	if len(p.finder.pipes) == 0 {
		source.parts = sync.OnceValue(source.makeParts)
		for _, s := range p.sheets() {
			source.files = append(source.files, s.path)
		}
	}
	return nil
}

func checkTargets(features, targets []*sheet) error {
	for k, t := range targets {
		rows, of := features[k].Rows, features[k].name
		if len(targets) < len(features) {
			of = "all the files"
			for _, s := range features[1:] {
				rows += s.Rows
			}
		}
		if t.Rows == rows {
			continue
		}
		err := fault.Input("%s: is %d × %d, but the target of %s must be %d × %[3]d", t.name, t.Rows, t.head.Cols, of, rows)
		if t.Rows == rows+1 && !t.isNamed && t.array == nil {
			return fault.Input("%w; if its first line is a header, remove it, or %w", err, records.SayHeader)
		}
		return err
	}
	return nil
}
