package lambda

import (
	"testing"

	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

func TestAPassingLackOfCredentialsIsOutlasted(t *testing.T) {
	t.Parallel()
	_, staging, _ := startStage(t)
	staging.Client = s3.New(staging.Client.Options(), func(o *s3.Options) { o.Credentials = awstest.Flaky() })
	client := lambda.New(awstest.LambdaClient(mock(t, served(obedient))).Options(), func(o *lambda.Options) { o.Credentials = awstest.Flaky() })
	pool, err := NewPool(client, awstest.FunctionName, Options{Staging: staging})
	if err != nil {
		t.Fatal(err)
	}
	for range 2 {
		if err := send(t, pool, "hello"); err != nil {
			t.Error(err)
		}
	}
	if err := pool.stage.putBytes(t.Context(), pool.stage.newAddress(), []byte("rows")); err != nil {
		t.Error(err)
	}
}
