package host

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/linalg"
)

// open returns the rows of one of a job's runs.
func (h *Host) open(ctx context.Context, j wire.Job, index int) (linalg.RowSource, error) {
	run := j.Runs[index]
	if run.Part == nil {
		return h.unpack(ctx, j, run)
	}
	f, err := h.file(ctx, j.Solve, *run.Part)
	if err != nil {
		return nil, err
	}
	if rows, cols := f.rows.Dims(); rows != run.Part.Rows || cols != j.Cols {
		return nil, fault.Input("%s differs between workers: it gives %d × %d features here, and %d × %d where the solve began", run.Part.Name, rows, cols, run.Part.Rows, j.Cols)
	}
	if f.stamp == run.Part.Stamp {
		return f.rows, nil
	}

	if run.Digest == nil {
		return nil, &need{wire.Status{Code: wire.Unverified, Count: index}}
	}
	if f.digest == nil {
		digest, err := rowset.Digest(ctx, f.rows, 0, run.Part.Rows, h.config.Threads)
		if err != nil {
			return nil, err
		}
		f.digest = &digest
	}
	if *f.digest != *run.Digest {
		return nil, fault.Input("%s differs between workers: give each the same copy", run.Part.Name)
	}
	return f.rows, nil
}

// A file is an open part. It outlasts a solve, as the next is often on the same rows.
type file struct {
	rows   linalg.StoredRows
	stamp  string
	digest *uint64
}

type (
	recipe  string
	version struct {
		recipe recipe
		stamp  string
	}
)

// file opens a part once for each solve, and uses the one that it has if that is the same.
func (h *Host) file(ctx context.Context, solve string, part linalg.Part) (*file, error) {
	name := recipe(part.Recipe)
	if stamp, ok := lookUp[string](h.kept, key{solve, name}); ok {
		if f, ok := lookUp[*file](h.kept, key{what: version{name, stamp}}); ok {
			return f, nil
		}
	}
	if h.config.Opener == nil {
		return nil, unable(fmt.Errorf("%s: the worker was started with no folder or prefix to read", part.Name))
	}
	rows, err := h.config.Opener.Open(ctx, part)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
		return nil, unable(err)
	} else if err != nil {
		return nil, err
	}
	release := func() error { return nil }
	if closer, ok := rows.(io.Closer); ok {
		release = closer.Close
	}
	parts := rows.Parts()
	if len(parts) != 1 {
		return nil, errors.Join(fault.Input("%s: the Opener gave %d parts, not one", part.Name, len(parts)), release())
	}

	f := &file{rows: rows, stamp: parts[0].Stamp}
	h.kept.put(key{solve, name}, entry{value: f.stamp})
	k := key{what: version{name, f.stamp}}
	if same, ok := lookUp[*file](h.kept, k); ok {
		return same, release()
	}
	h.kept.put(k, entry{value: f, release: release})
	return f, nil
}
