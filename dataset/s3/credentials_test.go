package s3_test

import (
	"testing"

	awss3 "github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/dataset/s3"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func TestAPassingLackOfCredentialsIsOutlasted(t *testing.T) {
	server := awstest.StartS3(t)
	name := server.Put(t, "s3://bucket/rows", []byte("1,2"))
	storage := s3.New(awss3.New(server.Client().Options(), func(o *awss3.Options) { o.Credentials = awstest.Flaky() }), s3.Options{})
	object, err := storage.Stat(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	got := make([]byte, object.Size)
	if err := storage.ReadAt(t.Context(), object, got, 0); err != nil || string(got) != "1,2" {
		t.Errorf("read %q: %v", got, err)
	}
}
