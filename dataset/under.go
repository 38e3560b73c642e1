package dataset

import (
	"context"
	"errors"
	"io/fs"

	"github.com/sketchopt/sketchopt/internal/base/parallel"
	"github.com/sketchopt/sketchopt/linalg"
)

// OpenerOptions are a worker's own, and are as in [Options]. The others come with each part.
type OpenerOptions struct {
	// Storage may be nil if no root is in S3.
	Storage Storage
	// Memory is shared by all the parts that are open.
	Memory  int64
	Threads int
}

// Under returns an Opener for the parts of a [Source], which reads only under some roots. A root
// is a folder, a file, s3://bucket/key, or s3://bucket/prefix, which is taken for a folder.
//
// A local root must exist, and may be a link, which is followed once, now. Links under a root
// are followed only while they stay under it, and only regular files are read.
//
// A refusal matches fs.ErrPermission, whether or not the file exists. A file that is missing
// under a root matches fs.ErrNotExist.
func Under(roots []string, opts OpenerOptions) (linalg.Opener, error) {
	if err := checkResources(opts.Memory, opts.Threads); err != nil {
		return nil, err
	}
	o := &opener{roots: map[string][]root{}, resources: resources{parallel.Threads(opts.Threads), budgetOf(opts.Memory)}}
	for _, name := range roots {
		r, err := newRoot(opts.Storage, name)
		if err != nil {
			return nil, blame(name, err)
		}
		for _, top := range r.names() {
			o.roots[top] = append(o.roots[top], r)
		}
	}
	return o, nil
}

type opener struct {
	// roots are kept under each of their names, as there may be one for every file of a source.
	roots   map[string][]root
	codings lastCoding
	resources
}

func (o *opener) Open(ctx context.Context, part linalg.Part) (linalg.StoredRows, error) {
	r, err := recipeOf(part, &o.codings)
	if err != nil {
		return nil, err
	}
	sh := shard{firstTarget: r.FirstTarget}
	sh.features, err = o.open(ctx, r.File)
	if err != nil {
		return nil, err
	}
	if r.Targets != nil {
		sh.targets, err = o.open(ctx, *r.Targets)
		if err != nil {
			return nil, err
		}
	}
	part.Stamp = sh.stamp()
	source := &Source{parts: func() []linalg.Part { return []linalg.Part{part} }}
	source.add(sh)
	source.rows.Runs[0].Name, source.rows.Runs[0].Nonzeros = part.Name, part.Nonzeros
	return source, nil
}

func (o *opener) open(ctx context.Context, r recipeFile) (*sheet, error) {
	name := string(r.Path)
	f, err := o.find(ctx, name, string(r.Resolved))
	if err != nil {
		return nil, blame(name, err)
	}
	f.name, f.path = name, name // whose extension may tell the format
	f.partition = r.Partition
	s := &sheet{file: f, reading: r.reading, resources: o.resources}
	switch err := s.glance(ctx); {
	case err != nil:
		return nil, err
	case s.isInPlace() && s.array.Rows != s.Rows:
		return nil, blame(name, errDiffers("rows", s.array.Rows, s.Rows))
	}
	s.names, s.warnings = nil, nil // a worker may keep thousands of sheets
	s.scanner = newScanner(s)
	return s, blame(name, s.Layout.matches(s.head))
}

// find returns the first file that a root allows under one of the paths.
func (o *opener) find(ctx context.Context, paths ...string) (*file, error) {
	refusal := errOutside
	for _, path := range paths {
		for _, r := range o.above(path) {
			f, err := r.find(ctx, path)
			if !isRefusal(err) {
				return f, err
			}
			if !errors.Is(err, errOutside) && !errors.Is(refusal, fs.ErrNotExist) {
				refusal = err
			}
		}
	}
	return nil, refusal
}

// above returns the roots that are named for a path, or for a folder on the way to it.
func (o *opener) above(path string) (roots []root) {
	for more := true; more; path, more = parentOf(path) {
		roots = append(roots, o.roots[path]...)
	}
	return roots
}
