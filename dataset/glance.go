package dataset

import (
	"cmp"
	"context"
	"slices"

	"github.com/sketchopt/sketchopt/internal/parallel"
)

func (p *plan) findSheets(ctx context.Context, paths []string, r resources) error {
	targets, err := p.finder.find(ctx, p.TargetFiles, nil)
	if err != nil {
		return err
	}
	features, err := p.finder.find(ctx, paths, targets)
	if err != nil {
		return err
	}
	if targets, err = p.pair(features, targets); err != nil {
		return err
	}
	var sheets []*sheet
	for _, f := range slices.Concat(features, targets) {
		sheets = append(sheets, &sheet{file: f, reading: reading{Syntax: p.syntax(), Coding: &p.coding}, resources: r})
	}
	p.features, p.targets = sheets[:len(features)], sheets[len(features):]
	return glanceAll(ctx, sheets)
}

func glanceAll(ctx context.Context, sheets []*sheet) error {
	// Many at once hide the delay of a Storage.
	const atOnce = 16
	var names []string
	for group := range slices.Chunk(sheets, atOnce*atOnce) {
		failures := make([]error, len(group))
		err := parallel.For(ctx, atOnce, len(group), func(k int) error {
			failures[k] = group[k].glance(ctx)
			return failures[k]
		})
		if err != nil {
			return cmp.Or(cmp.Or(failures...), err)
		}
		for _, s := range group {
			if slices.Equal(s.names, names) {
				s.names = names // one copy serves all the files
			}
			names = s.names
		}
	}
	return nil
}
