package dataset_test

import (
	"context"
	"io/fs"
	"sync/atomic"

	"github.com/sketchopt/sketchopt/dataset"
)

// A bucket is a Storage of one object in s3://b, which counts the bytes that are read.
type bucket struct {
	name    string
	content []byte
	read    atomic.Int64
}

func newBucket(key string, content []byte) *bucket {
	return &bucket{name: "s3://b/" + key, content: content}
}

func (b *bucket) Stat(_ context.Context, name string) (dataset.Object, error) {
	if name != b.name {
		return dataset.Object{}, fs.ErrNotExist
	}
	return dataset.Object{Name: name, Size: int64(len(b.content)), Version: "1"}, nil
}

func (b *bucket) List(context.Context, string) ([]dataset.Object, error) {
	return nil, fs.ErrPermission
}

func (b *bucket) ReadAt(ctx context.Context, _ dataset.Object, dst []byte, offset int64) error {
	b.read.Add(int64(copy(dst, b.content[offset:])))
	return ctx.Err()
}
