package simd

// These read a matrix that is stored by columns, and so take its transpose. They compute in float64.

type columnPacker[T, S Float] = func(dst []T, width int, src []S, stride, rows int, shift, scale, rowScale []float64)

// PackColumns is [Pack] for the matrix whose columns are the rows of src.
func PackColumns[T, S Float](k *Kernels[T], dst Panels[T], src Rows[S], shift, scale, rowScale []float64) {
	rows, cols := src.Cols, src.Rows
	require(dst.Width > 0 && dst.Width%k.Lanes == 0 && cols > 0 &&
		holds(dst.Data, dst.Step, (cols+dst.Width-1)/dst.Width, rows*dst.Width) && holds(src.Data, src.Stride, cols, rows) &&
		min(len(shift), len(scale)) >= cols && (len(rowScale) == 0 || len(rowScale) >= rows), "PackColumns")
	pack, ok := any(k.packColumns64).(columnPacker[T, S])
	if !ok {
		pack = any(k.packColumns32).(columnPacker[T, S])
	}
	side := k.doubleLanes()
	whole := rows &^ (side - 1)
	for first, at := 0, 0; first < cols; first, at = first+dst.Width, at+dst.Step {
		panel, filled := dst.Data[at:], min(dst.Width, cols-first)
		// The assembly takes squares, and the last of a panel may overlap the one before it.
		done := 0
		for j := 0; j < filled && filled >= side; j += side {
			j := min(j, filled-side)
			pack(panel[j:], dst.Width, src.Data[(first+j)*src.Stride:], src.Stride, whole, shift[first+j:][:side], scale[first+j:], rowScale)
			done = whole
		}
		if done < rows {
			packColumnsGo(panel[done*dst.Width:], dst.Width, src.Data[first*src.Stride+done:], src.Stride, rows-done,
				shift[first:][:filled], scale[first:], rowScale[min(done, len(rowScale)):])
		}
		for i := 0; i < rows && filled < dst.Width; i++ {
			clear(panel[i*dst.Width:][filled:dst.Width])
		}
	}
}

func packColumnsGo[T, S Float](dst []T, width int, src []S, stride, rows int, shift, scale, rowScale []float64) {
	for j, centre := range shift {
		for i, v := range src[j*stride:][:rows] {
			value := (float64(v) - centre) * scale[j]
			if len(rowScale) > 0 {
				value *= rowScale[i]
			}
			dst[i*width+j] = T(value)
		}
	}
}

// ColumnDots is Dots for the first len(z) rows of the matrix whose columns are the rows of a.
func (k *Kernels[T]) ColumnDots(z []float64, a Rows[T], shift, x []float64) {
	require(holds(a.Data, a.Stride, a.Rows, len(z)) && min(len(shift), len(x)) >= a.Rows, "ColumnDots")
	clear(z)
	// A group of columns fetches the next, and the last fetches the first one's next rows.
	const group = 4
	whole, last := len(z)&^(k.doubleLanes()-1), max(0, a.Rows-1)/group*group
	k.columnDots(z[:whole], a.Data, a.Stride, group*a.Stride, shift, x[:last])
	k.columnDots(z[:whole], a.From(last).Data, a.Stride, len(z)-last*a.Stride, shift[last:], x[last:a.Rows])
	if whole < len(z) {
		columnDotsGo(z[whole:], a.Data[whole:], a.Stride, 0, shift, x[:a.Rows])
	}
}

// columnDotsGo adds to z. The assembly takes whole vectors, and prefetches that many elements ahead.
func columnDotsGo[T Float](z []float64, a []T, stride, _ int, shift, x []float64) {
	for j, factor := range x {
		for i, v := range a[j*stride:][:len(z)] {
			z[i] += (float64(v) - shift[j]) * factor
		}
	}
}

// ColumnAddRows is the same for AddRows.
func (k *Kernels[T]) ColumnAddRows(sum []float64, a Rows[T], shift, r []float64) {
	require(holds(a.Data, a.Stride, a.Rows, len(r)) && min(len(shift), len(sum)) >= a.Rows, "ColumnAddRows")
	whole := len(r) &^ (k.doubleLanes() - 1)
	k.columnAddRows(sum[:a.Rows], a.Data, a.Stride, shift, r[:whole])
	if whole < len(r) {
		columnAddRowsGo(sum[:a.Rows], a.Data[whole:], a.Stride, shift, r[whole:])
	}
}

func columnAddRowsGo[T Float](sum []float64, a []T, stride int, shift, r []float64) {
	for j := range sum {
		var total float64
		for i, v := range a[j*stride:][:len(r)] {
			total += (float64(v) - shift[j]) * r[i]
		}
		sum[j] += total
	}
}
