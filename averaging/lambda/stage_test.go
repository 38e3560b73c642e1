package lambda

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

const stagingPrefix = "s3://bucket/stage"

// startStage returns an empty stage, in a bucket that has something else.
func startStage(t *testing.T) (*awstest.S3, Staging, *stage) {
	t.Helper()
	server := awstest.StartS3(t)
	server.Put(t, "s3://bucket/stages/secret", []byte("secret"))
	staging := Staging{Prefix: stagingPrefix, Client: server.Client()}
	stage, err := newStage(staging)
	if err != nil {
		t.Fatal(err)
	}
	return server, staging, stage
}

func wantEmpty(t *testing.T, s *stage) {
	t.Helper()
	list, err := s.client.ListObjectsV2(t.Context(), &s3.ListObjectsV2Input{Bucket: &s.bucket, Prefix: aws.String("stage/")})
	if err != nil {
		t.Fatal(err)
	}
	if len(list.Contents) > 0 {
		t.Errorf("%d objects are left", len(list.Contents))
	}
}

// inChunks writes data as rows are written, a little at a time.
func inChunks(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		for chunk := range slices.Chunk(data, 100_003) {
			if _, err := w.Write(chunk); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestDepotStoresAndRemoves(t *testing.T) {
	t.Parallel()
	_, _, stage := startStage(t)
	sizes := []int{0, 13, smallestPart, smallestPart + 1, 2 * smallestPart}
	if testing.Short() {
		sizes = sizes[:2]
	}
	for _, size := range sizes {
		want := noise(size, 0)
		address, remove, err := stage.Put(t.Context(), int64(size), inChunks(want))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := stage.get(t.Context(), address, size); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%d bytes came back as %d others: %v", size, len(got), err)
		}
		_, err = stage.get(t.Context(), address, size-1)
		wantError(t, err, final, "there is room for")
		remove(t.Context())
	}
	wantEmpty(t, stage)
}

func TestFailedUploadLeavesNothing(t *testing.T) {
	t.Parallel()
	server, _, stage := startStage(t)
	var aborted atomic.Bool
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == http.MethodDelete && r.URL.Query().Has("uploadId") {
			aborted.Store(true)
		}
		server.ServeHTTP(w, r)
	})
	put := func(claimed int64, size int) error {
		_, _, err := stage.Put(t.Context(), claimed, inChunks(make([]byte, size)))
		return err
	}
	wantError(t, put(10, 11), retried, "too many")
	wantError(t, put(smallestPart+2, smallestPart+1), retried, "too few")
	if !aborted.Load() {
		t.Error("the multipart upload was not aborted")
	}
	wantEmpty(t, stage)

	server.Intercept(func(w http.ResponseWriter, _ *http.Request, _ http.Handler) { w.WriteHeader(http.StatusForbidden) })
	wantError(t, put(10, 10), final, "writing "+stagingPrefix)
}

func TestAnUploadThatIsInterruptedAtItsEndLeavesNothing(t *testing.T) {
	server, _, stage := startStage(t)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	stored := make(chan struct{})
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == http.MethodPut {
			defer close(stored)
			cancel()
			time.Sleep(20 * time.Millisecond) // in which a hasty deletion would overtake it
		}
		server.ServeHTTP(w, r)
	})
	if err := stage.putBytes(ctx, stage.newAddress(), []byte("rows")); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	<-stored
	wantEmpty(t, stage)
}

func TestTidyingOutlastsAnInterruptionBriefly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for interrupted, want := range map[time.Duration]time.Duration{0: tidyGrace, time.Second: time.Second + tidyGrace, time.Hour: tidyTimeout} {
			ctx, cancel := context.WithTimeout(t.Context(), interrupted)
			start := time.Now()
			tidy(ctx, func(ctx context.Context) { <-ctx.Done() })
			if took := time.Since(start); took != want {
				t.Errorf("interrupted after %v, it had %v, not %v", interrupted, took, want)
			}
			cancel()
		}
	})
}

func TestStageRefusesOtherAddresses(t *testing.T) {
	server, _, stage := startStage(t)
	server.Intercept(func(_ http.ResponseWriter, r *http.Request, _ http.Handler) { t.Errorf("S3 was asked for %s", r.URL) })
	for _, address := range []string{
		"", "/stage/x", "s3://other/stage/x", "s3://bucket/stages/secret", "s3://bucket/stage", "s3://bucket/stage/",
		"s3://bucket/stage/../stages/secret", "s3://bucket/stage//x", "s3://bucket/stage/.",
	} {
		_, err := stage.get(t.Context(), address, 100)
		wantError(t, err, final, "not under the function's staging prefix")
		wantError(t, stage.putBytes(t.Context(), address, nil), final, "not under the function's staging prefix")
	}
}

func TestLargeMessagesAreStaged(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	server, staging, stage := startStage(t)
	var calls atomic.Int64
	pool := poolAt(t, mock(t, served(func() *handler {
		calls.Add(1)
		return &handler{handle: obey, stage: stage}
	})), Options{Staging: staging})
	large := string(noise(maxData+1, 0))
	if err := send(t, pool, large); err != nil || calls.Swap(0) != 1 {
		t.Errorf("it took more than one call, or failed: %v", err)
	}
	wantEmpty(t, stage)

	// A function that may only read answers in pieces.
	var puts atomic.Int64
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method == http.MethodPut && puts.Add(1) > 1 {
			_, _ = io.Copy(io.Discard, r.Body)
			http.Error(w, "", http.StatusForbidden)
		} else {
			server.ServeHTTP(w, r)
		}
	})
	if err := send(t, pool, large); err != nil || calls.Load() != 2 {
		t.Errorf("it took %d calls, not 2: %v", calls.Load(), err)
	}
	wantEmpty(t, stage)
}
