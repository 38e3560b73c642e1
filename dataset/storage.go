package dataset

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// A Storage holds the objects that are named s3://bucket/key. Package
// [github.com/sketchopt/sketchopt/dataset/s3] has one.
//
// Its methods are called from several goroutines at once. Their errors match fs.ErrNotExist
// and fs.ErrPermission where those apply, and leave it to the caller to name the object.
type Storage interface {
	// Stat returns an object as it is now.
	Stat(ctx context.Context, name string) (Object, error)
	// List returns what is directly under a prefix that ends with a slash, in any order. A
	// longer prefix is listed as an Object whose name ends with a slash.
	List(ctx context.Context, prefix string) ([]Object, error)
	// ReadAt fills dst with the bytes from offset on. They are those of the object's Version,
	// or else it fails.
	ReadAt(ctx context.Context, object Object, dst []byte, offset int64) error
}

// An Object is a file in a Storage.
type Object struct {
	// Name is s3://bucket/key.
	Name string
	// Size is in bytes.
	Size int64
	// Version changes whenever the bytes do.
	Version string
}

const objectScheme = "s3://"

var errNoStorage = fault.Input("is in S3, but no Storage was given to read it")

func isObject(name string) bool { return strings.HasPrefix(name, objectScheme) }

// An objectMedium is one version of an object.
type objectMedium struct {
	storage Storage
	object  Object
}

func objectFile(storage Storage, object Object) *file {
	return &file{name: object.Name, path: object.Name, size: object.Size, medium: objectMedium{storage, object}}
}

func (m objectMedium) readAt(ctx context.Context, dst []byte, offset int64) error {
	err := m.storage.ReadAt(ctx, m.object, dst, offset)
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New(err.Error()) // a broken connection must not pass for the end of the file
	}
	return err
}

func (m objectMedium) check(ctx context.Context) error {
	now, err := m.storage.Stat(ctx, m.object.Name)
	if errors.Is(err, fs.ErrNotExist) || err == nil && now != m.object {
		return errChanged
	}
	return err
}

func (m objectMedium) stamp([]byte) (string, error) {
	return fmt.Sprintf("%d %s", m.object.Size, m.object.Version), nil
}
