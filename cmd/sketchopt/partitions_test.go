package main

import (
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
)

func TestOutputSparesFilesInPartitions(t *testing.T) {
	inFolder(t)
	const part = "sales/year=2021/month=1/part-0.csv"
	mattest.WriteFile(t, part, []byte("a,y\n1,2\n2,3\n"))
	for _, args := range []string{"fit -o " + part + " sales", "sketch --sketch-size 2 -o " + part + " sales"} {
		refuses(t, args, "which is an input")
	}
}
