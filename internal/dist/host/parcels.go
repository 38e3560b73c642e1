package host

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/base/memory"
	"github.com/sketchopt/sketchopt/internal/dist/rowset"
	"github.com/sketchopt/sketchopt/internal/dist/wire"
	"github.com/sketchopt/sketchopt/linalg"
)

// A parcel is whole when its data fills its capacity.
type parcel struct {
	data   []byte
	matrix mat.Matrix
}

// receive adds a piece to its parcel.
func (h *Host) receive(piece wire.Piece) ([]byte, error) {
	k := key{string(piece.Solve), wire.Parcel{ID: piece.ID}}
	if k.solve == "" || piece.Size == 0 || len(piece.Data) > piece.Size-piece.Offset {
		return nil, errors.New("malformed piece")
	}
	p, ok := lookUp[*parcel](h.kept, k)
	if !ok {
		words := piece.Size/8 + 1
		if err := memory.Check("the rows that are sent to a worker", h.kept.makeRoom(float64(words))); err != nil {
			return nil, err
		}
		p = &parcel{data: rowset.Aligned(piece.Size)[:0]}
		h.kept.put(k, entry{value: p, values: float64(words), sent: true})
	}
	if piece.Size != cap(p.data) {
		return nil, errors.New("malformed piece: its parcel has another size")
	}
	if piece.Offset == len(p.data) {
		p.data = append(p.data, piece.Data...)
	}
	return wire.Encode(&wire.Status{Count: len(p.data)}), nil
}

// unpack returns the rows of a run that is not stored.
func (h *Host) unpack(ctx context.Context, j wire.Job, run wire.Run) (linalg.RowSource, error) {
	features, err := h.matrix(ctx, j.Solve, run.Features)
	if err != nil {
		return nil, err
	}
	if _, cols := features.Dims(); cols != j.Cols {
		return nil, errors.New("malformed job: its rows have other columns")
	}
	targets, err := h.matrix(ctx, j.Solve, run.Targets)
	if err != nil {
		return nil, err
	}
	return rowset.Join(features, targets)
}

func (h *Host) matrix(ctx context.Context, solve string, name wire.Parcel) (_ mat.Matrix, err error) {
	k := key{solve, name}
	p, ok := lookUp[*parcel](h.kept, k)
	if !ok && name.Address != "" {
		p, err = h.fetch(ctx, k, name.Address)
		if err != nil {
			return nil, err
		}
	}
	if p == nil || len(p.data) < cap(p.data) {
		return nil, &need{wire.Status{Code: wire.Missing, Count: name.ID}}
	}
	if p.matrix == nil {
		unpacked, err := rowset.Unpack(p.data)
		if err != nil {
			return nil, err
		}
		p.matrix = unpacked
	}
	return p.matrix, nil
}

func (h *Host) fetch(ctx context.Context, k key, address string) (*parcel, error) {
	if h.config.Fetch == nil {
		return nil, unable(errors.New("the worker cannot read the pool's storage"))
	}
	var largest float64 // the next is likely to be as large
	for _, e := range h.kept {
		largest = max(largest, e.values)
	}
	h.kept.makeRoom(largest)
	data, release, err := h.config.Fetch(ctx, address)
	if err != nil {
		return nil, err
	}
	p := &parcel{data: data[:len(data):len(data)]}
	h.kept.put(k, entry{value: p, values: float64(len(data)) / 8, release: func() error {
		release()
		return nil
	}})
	return p, nil
}
