package dataset

import (
	"context"
	"errors"
	"io/fs"

	"github.com/sketchopt/sketchopt/linalg"
)

// Under returns an Opener for the parts of a [Source], which reads only under some roots. A root
// is a folder, a file, s3://bucket/key, or s3://bucket/prefix, which is taken for a folder.
// storage may be nil if no root is in S3.
//
// A local root must exist, and may be a link, which is followed once, now. Links under a root
// are followed only while they stay under it, and only regular files are read.
//
// A refusal matches fs.ErrPermission, whether or not the file exists. A file that is missing
// under a root matches fs.ErrNotExist.
func Under(storage Storage, roots ...string) (linalg.Opener, error) {
	var o opener
	for _, name := range roots {
		r, err := newRoot(storage, name)
		if err != nil {
			return nil, blame(name, err)
		}
		o = append(o, r)
	}
	return o, nil
}

type opener []root

func (o opener) Open(ctx context.Context, part linalg.Part) (linalg.StoredRows, error) {
	r, err := recipeOf(part)
	if err != nil {
		return nil, err
	}
	sh := shard{firstTarget: r.FirstTarget}
	if sh.features, err = o.open(ctx, r.File, part.Rows, r.Layout, r.Options); err != nil {
		return nil, err
	}
	if r.Targets != nil {
		if sh.targets, err = o.open(ctx, *r.Targets, r.TargetRows, onlyTargets, r.Options); err != nil {
			return nil, err
		}
	}
	part.Stamp = sh.stamp()
	source := &Source{}
	source.add(sh, part)
	return source, nil
}

func (o opener) open(ctx context.Context, a address, rows int, l layout, opts Options) (*fileRows, error) {
	name := string(a.Path)
	f, err := o.find(ctx, name, string(a.Resolved))
	if err != nil {
		return nil, blame(name, err)
	}
	f.name, f.path = name, name // whose extension may tell the format
	s, err := glance(ctx, f)
	if err != nil {
		return nil, err
	}
	if s.array != nil && (s.rows != rows || s.cols != l.Cols) {
		return nil, errDiffers(name, s.rows, s.cols, rows, l.Cols)
	}
	return newFileRows(s, rows, l, opts), nil
}

// find returns the first file that a root allows under one of the paths.
func (o opener) find(ctx context.Context, paths ...string) (*file, error) {
	refusal := errOutside
	for _, path := range paths {
		for _, r := range o {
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
