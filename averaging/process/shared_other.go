//go:build !linux

package process

import (
	"context"
	"errors"

	"github.com/sketchopt/sketchopt/internal/dist/remote"
)

// sharedMemory is absent where a killed parent could leave it behind, so rows are sent.
type sharedMemory struct{}

func newSharedMemory() sharedMemory { return sharedMemory{} }

func (sharedMemory) depot() remote.Depot { return nil }

func (sharedMemory) fetch(context.Context, string) (data []byte, release func(), err error) {
	return nil, nil, errors.New("this pool has no shared memory")
}
