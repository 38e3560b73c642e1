package lambda

import (
	"context"
	"math"
	"net/http/httptest"

	"github.com/aws/aws-sdk-go-v2/credentials"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/sketchopt/sketchopt/internal/dist/host"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

// LocalAWS serves S3, and a function with a staging prefix, on loopback. An example has no
// testing.T for the usual helpers.
func LocalAWS(prefix string) (functions *lambda.Client, objects *s3.Client, stop func()) {
	store := httptest.NewServer(gofakes3.New(s3mem.New(), gofakes3.WithAutoBucket(true)).Server())
	objects = s3.New(s3.Options{
		BaseEndpoint: &store.URL, UsePathStyle: true, Region: "us-east-1",
		Credentials: credentials.NewStaticCredentialsProvider("test", "test", ""),
	})
	stage, err := newStage(Staging{Prefix: prefix, Client: objects})
	if err != nil {
		panic(err)
	}
	worker := host.New(host.Config{Fetch: func(ctx context.Context, address string) ([]byte, func(), error) {
		data, err := stage.get(ctx, address, math.MaxInt)
		return data, func() {}, err
	}})
	api := httptest.NewServer(served(func() *handler { return &handler{handle: worker.Handle, stage: stage} }))
	return awstest.LambdaClient(api.URL), objects, func() {
		api.Close()
		_ = worker.Close()
		store.Close()
	}
}
