package lambda

import (
	"net/http"
	"testing"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/aws/aws-sdk-go-v2/service/s3/types"

	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func startVersionedStage(t *testing.T) (*awstest.S3, *stage) {
	t.Helper()
	server, _, stage := startStage(t)
	_, err := stage.client.PutBucketVersioning(t.Context(), &s3.PutBucketVersioningInput{
		Bucket: &stage.bucket, VersioningConfiguration: &types.VersioningConfiguration{Status: types.BucketVersioningStatusEnabled},
	})
	if err != nil {
		t.Fatal(err)
	}
	return server, stage
}

func versions(t *testing.T, s *stage) []types.ObjectVersion {
	list, err := s.client.ListObjectVersions(t.Context(), &s3.ListObjectVersionsInput{Bucket: &s.bucket, Prefix: aws.String("stage/")})
	if err != nil {
		t.Error(err)
		return nil
	}
	return list.Versions
}

func wantVersions(t *testing.T, s *stage, want int) {
	t.Helper()
	if got := len(versions(t, s)); got != want {
		t.Errorf("the bucket has %d versions, want %d", got, want)
	}
}

func TestAVersionedBucketKeepsNoRows(t *testing.T) {
	t.Parallel()
	_, stage := startVersionedStage(t)
	for _, size := range []int{13, smallestPart + 1} {
		_, remove, err := stage.Put(t.Context(), int64(size), inChunks(make([]byte, size)))
		if err != nil {
			t.Fatal(err)
		}
		wantVersions(t, stage, 1)
		remove(t.Context())
		wantVersions(t, stage, 0)
	}
}

func TestAReplyThatWasStagedTwiceIsErased(t *testing.T) {
	t.Parallel()
	server, stage := startVersionedStage(t)
	// S3 shows an older version once the latest is erased, which this server would not.
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		if r.Method != http.MethodHead {
			server.ServeHTTP(w, r)
		} else if left := versions(t, stage); len(left) > 0 {
			w.Header().Set("X-Amz-Version-Id", *left[0].VersionId)
		} else {
			w.WriteHeader(http.StatusNotFound)
		}
	})
	address := stage.newAddress()
	for range 2 {
		if err := stage.putBytes(t.Context(), address, []byte("reply")); err != nil {
			t.Fatal(err)
		}
	}
	wantVersions(t, stage, 2)
	stage.remove(t.Context(), address)
	wantVersions(t, stage, 0)
}

func TestRowsAreNotStagedWhereTheyCouldNotBeErased(t *testing.T) {
	t.Parallel()
	server, stage := startVersionedStage(t)
	server.Intercept(func(w http.ResponseWriter, r *http.Request, server http.Handler) {
		switch {
		case r.Method != http.MethodDelete:
			server.ServeHTTP(w, r)
		case r.URL.Query().Has("versionId"):
			w.WriteHeader(http.StatusForbidden)
		default: // S3 marks even an absent object as deleted, which this server would not
			w.Header().Set("X-Amz-Version-Id", "marker")
			w.WriteHeader(http.StatusNoContent)
		}
	})
	_, _, err := stage.Put(t.Context(), 4, inChunks([]byte("rows")))
	wantError(t, err, final, "s3:DeleteObjectVersion")
	wantVersions(t, stage, 0)
}
