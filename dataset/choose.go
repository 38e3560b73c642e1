package dataset

import (
	"fmt"
	"slices"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/ingest/records"
	"github.com/sketchopt/sketchopt/linalg"
)

// A choice is the columns that are read, by name. An empty name is for no column.
type choice struct {
	columns, targets []string
	// sides leave that of the target empty.
	sides [sideCount]string
	// levels has an entry for each categorical column, by its place among the columns.
	levels  map[int][]string
	literal map[int]bool
	// These are as in a schema.
	width      int
	firstIndex linalg.IndexBase
}

// A role is what a column is for, as a message says it.
type role string

const (
	feature role = "a feature"
	dropped role = "dropped"
	target  role = "the target"
)

// A chooser gives a role to each column of the first file.
type chooser struct {
	directory
	Options
	head  records.Head
	roles []role
	// targets are in the order that they were listed.
	targets []int
	// sides are as in a choice.
	sides [sideCount]string
}

// choose ignores a dropped column that is elsewhere: only in other files.
func choose(model *sheet, opts Options, isElsewhere func(name string) bool) (choice, error) {
	c := chooser{directory: directory{names: model.names}, Options: opts, head: model.head, roles: slices.Repeat([]role{feature}, len(model.names))}
	for _, name := range opts.Drop {
		if c.find(name) == absent && isElsewhere(name) {
			continue
		}
		if _, err := c.assign(name, dropped); err != nil {
			return choice{}, err
		}
	}
	if err := c.assignSides(); err != nil {
		return choice{}, err
	}
	listed, err := c.features(opts.Columns, feature)
	if err != nil {
		return choice{}, err
	}
	categorical, err := c.features(slices.Concat(opts.Categorical, opts.Literal), "categorical")
	if err != nil {
		return choice{}, err
	}
	var index []string
	for j, r := range c.roles {
		switch {
		case r != feature || listed[j] || categorical[j]:
		case len(listed) > 0:
			c.roles[j] = dropped
		case slices.Contains(c.head.RowNames, j):
			c.roles[j], index = dropped, append(index, c.names[j])
		}
	}
	switch {
	case index == nil || c.head.Form == records.LIBSVM && c.NoLabels:
	case c.head.Form == records.LIBSVM:
		model.warn("the LIBSVM labels are left out, since the targets are in other files")
	default:
		model.warn("left out, since the file marks it as the index: %s", fault.List(index))
	}
	literal, _ := c.features(opts.Literal, "categorical") // they have been found
	return c.result(categorical, literal)
}

func (c *chooser) assign(column string, r role) (int, error) {
	j, err := c.lookUp(column)
	switch {
	case err != nil && r == dropped:
		return j, fmt.Errorf("the columns to drop: %w", err)
	case err != nil:
		return j, fmt.Errorf("%v: %w", r, err)
	case c.roles[j] == target && r == target:
		return j, errRepeatedTarget(c.names[j])
	case c.roles[j] != feature && c.roles[j] != r:
		return j, c.errBoth(j, r)
	}
	c.roles[j] = r
	return j, nil
}

func (c *chooser) errBoth(j int, what role) error { return errBoth(c.names[j], c.roles[j], what) }

func errBoth(column string, first, second role) error {
	return fault.Input("the same column, %s, cannot be %v and %v", fault.Printable(column), first, second)
}

// assignSide leaves a column its first role, if the side can share it.
func (c *chooser) assignSide(s side, column string) error {
	j, err := c.lookUp(column)
	shares := err == nil && (s == exposureSide && c.roles[j] == sides[weightSide].role ||
		s == clusterSide && (c.roles[j] == sides[foldSide].role || c.roles[j] == dropped))
	if !shares {
		j, err = c.assign(column, sides[s].role)
	}
	if err == nil {
		c.sides[s] = c.names[j]
	}
	return err
}

func (c *chooser) assignSides() error {
	for s, column := range c.sideColumns() {
		if column == "" || side(s) == targetSide {
			continue
		}
		if err := c.assignSide(side(s), column); err != nil {
			return err
		}
	}
	for _, column := range c.targetsAmong(&c.directory) {
		j, err := c.assign(column, target)
		if err != nil {
			return err
		}
		c.targets = append(c.targets, j)
	}
	if c.Target != "" {
		return nil
	}
	for j, r := range slices.Backward(c.roles[:len(c.roles)-c.head.FromPath]) {
		if r == feature && !slices.Contains(c.head.RowNames, j) && !c.NoTarget && len(c.TargetFiles) == 0 {
			c.roles[j], c.targets = target, []int{j}
			break
		}
	}
	return nil
}

// features looks up columns that must have no other role, but that of the cluster.
func (c *chooser) features(columns []string, what role) (map[int]bool, error) {
	found := map[int]bool{}
	for _, column := range columns {
		j, err := c.lookUp(column)
		switch {
		case err != nil:
			return nil, err
		case c.roles[j] == target && c.Target == "":
			return nil, fault.Input("%w; the last column is the target unless another is named", c.errBoth(j, what))
		case c.roles[j] == sides[clusterSide].role:
			c.roles[j] = feature
		case c.roles[j] != feature:
			return nil, c.errBoth(j, what)
		}
		found[j] = true
	}
	return found, nil
}

func (c *chooser) result(categorical, literal map[int]bool) (choice, error) {
	chosen := choice{columns: make([]string, 0, len(c.names)), sides: c.sides, levels: map[int][]string{}, literal: map[int]bool{}}
	for j, name := range c.names {
		if c.roles[j] != feature {
			continue
		}
		if categorical[j] {
			chosen.levels[len(chosen.columns)], chosen.literal[len(chosen.columns)] = nil, literal[j]
		}
		chosen.columns = append(chosen.columns, name)
	}
	for _, j := range c.targets {
		chosen.targets = append(chosen.targets, c.names[j])
	}
	switch {
	case len(chosen.columns) > 0:
	case len(c.names) == 1:
		return chosen, fault.Input("has 1 column (%s), which leaves no features; if it has more, %w", fault.List(c.names), records.SaySeparator)
	default:
		return chosen, fault.Input("has %s (%s), which leaves no features", fault.Count(len(c.names), "column"), fault.List(c.names))
	}
	return chosen, nil
}
