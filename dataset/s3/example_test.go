package s3_test

import (
	"context"
	"fmt"
	"log"
	"net/http/httptest"
	"strings"

	"github.com/aws/aws-sdk-go-v2/credentials"
	awss3 "github.com/aws/aws-sdk-go-v2/service/s3"
	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/sketchopt/sketchopt/dataset"
	"github.com/sketchopt/sketchopt/dataset/s3"
)

func ExampleDefault() {
	storage := s3.Default(s3.Options{CacheBytes: 1 << 30})
	source, err := dataset.Open(context.Background(), []string{"s3://sales/2025"}, dataset.Options{Storage: storage})
	if err != nil {
		log.Fatal(err)
	}
	for _, part := range source.Parts() {
		fmt.Println(part.Name, part.Rows)
	}
	if err := source.Close(); err != nil {
		log.Fatal(err)
	}
}

// A server that is not Amazon's needs a client with its endpoint.
func ExampleNew() {
	server := httptest.NewServer(gofakes3.New(s3mem.New(), gofakes3.WithAutoBucket(true)).Server())
	defer server.Close()
	client := awss3.New(awss3.Options{
		BaseEndpoint: &server.URL, UsePathStyle: true, Region: "us-east-1",
		Credentials: credentials.NewStaticCredentialsProvider("key", "secret", ""),
	})
	ctx := context.Background()
	upload := &awss3.PutObjectInput{Bucket: new("sales"), Key: new("2025/01.csv"), Body: strings.NewReader("x,y\n1,2\n3,6\n")}
	if _, err := client.PutObject(ctx, upload); err != nil {
		log.Print(err)
		return
	}

	source, err := dataset.Open(ctx, []string{"s3://sales/2025"}, dataset.Options{Storage: s3.New(client, s3.Options{})})
	if err != nil {
		log.Print(err)
		return
	}
	defer func() { _ = source.Close() }()
	for _, part := range source.Parts() {
		fmt.Println(part.Name, "has", part.Rows, "rows")
	}
	// Output: s3://sales/2025/01.csv has 2 rows
}
