package launch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strings"
	"time"

	gonats "github.com/nats-io/nats.go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/link"
)

// Access is how to use a NATS server. A token, or a user and password, may be in its URL instead.
type Access struct {
	Token string
	// These name files: a user's credentials, an nkey's seed, the certificates of trusted
	// authorities, and a certificate and its key, which are the client's or the embedded server's.
	Credentials, NKey, CA, Cert, Key string
	// ServerName, unless it is empty, is the host that the server's certificate must name.
	ServerName string
	// Prefix starts every subject.
	Prefix string
}

const (
	retryEvery = 250 * time.Millisecond
	// handshakeTimeout allows for a machine whose every core is busy.
	handshakeTimeout = 10 * time.Second
)

func isServerURL(s string) bool {
	return strings.HasPrefix(s, "nats://") || strings.HasPrefix(s, "tls://")
}

// parseServers returns a list of URLs, and their hosts with no secrets. Its error quotes nothing,
// since there is no telling which part of a bad URL is a password.
func parseServers(urls string) (servers []*url.URL, hosts string, err error) {
	var names []string
	for text := range strings.SplitSeq(urls, ",") {
		text = strings.TrimSpace(text)
		u, err := url.Parse(text)
		if err != nil || !isServerURL(text) || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
			return nil, "", fault.Input("a server's URL must be nats://HOST:PORT or tls://HOST:PORT, with any TOKEN@ or USER:PASSWORD@ percent-encoded")
		}
		servers, names = append(servers, u), append(names, u.Host)
	}
	return servers, strings.Join(names, ", "), nil
}

// options reads the files once, so that a bad one is not taken for a server that is away.
func (a Access) options() ([]gonats.Option, error) {
	if (a.Cert == "") != (a.Key == "") {
		return nil, fault.Input("a client's certificate and its key must be given together")
	}
	if a.Credentials != "" && a.NKey != "" {
		return nil, fault.Input("give a file of credentials or an nkey, not both")
	}
	var options []gonats.Option
	if a.Token != "" {
		options = append(options, gonats.Token(a.Token))
	}
	if a.Credentials != "" {
		options = append(options, gonats.UserCredentials(a.Credentials))
	}
	if a.NKey != "" {
		option, err := gonats.NkeyOptionFromSeed(a.NKey)
		if err != nil {
			return nil, fault.Input("the nkey in %s: %w", a.NKey, err)
		}
		options = append(options, option)
	}
	if a.ServerName != "" {
		options = append(options, gonats.Secure(&tls.Config{ServerName: a.ServerName, MinVersion: tls.VersionTLS12}))
	}
	if a.CA != "" {
		options = append(options, gonats.RootCAs(a.CA))
	}
	if a.Cert != "" {
		options = append(options, gonats.ClientCert(a.Cert, a.Key))
	}
	for _, option := range options {
		if err := option(new(gonats.Options)); err != nil {
			return nil, fault.Input("%w", err)
		}
	}
	return options, nil
}

// connect tries once. The connection that it returns reconnects for ever.
func connect(ctx context.Context, urls string, a Access, log func(string)) (*gonats.Conn, error) {
	servers, hosts, err := parseServers(urls)
	if err != nil {
		return nil, err
	}
	options, err := a.options()
	if err != nil {
		return nil, err
	}
	options = append(options,
		guardSecrets(servers, a, &net.Dialer{Timeout: handshakeTimeout}),
		gonats.Name("sketchopt"),
		gonats.Timeout(handshakeTimeout),
		gonats.MaxReconnects(-1),
		gonats.ReconnectWait(retryEvery),
		gonats.PingInterval(10*time.Second), // finds a server that vanished without a word
		gonats.NoCallbacksAfterClientClose(),
		gonats.DisconnectErrHandler(func(*gonats.Conn, error) { logTo(log, "lost the NATS server at "+hosts) }),
		gonats.ReconnectHandler(func(*gonats.Conn) { logTo(log, "reconnected to the NATS server at "+hosts) }),
		gonats.ErrorHandler(func(_ *gonats.Conn, _ *gonats.Subscription, err error) { logTo(log, err.Error()) }),
	)

	// The client's handshake takes no context.
	var conn *gonats.Conn
	connected := make(chan error)
	go func() {
		var err error
		conn, err = gonats.Connect(urls, options...)
		select {
		case connected <- err:
		case <-ctx.Done():
			conn.Close()
		}
	}()
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case err = <-connected:
	}
	if errors.Is(err, gonats.ErrSecureConnWanted) {
		return nil, fault.Input("the NATS server at %s: %w; beyond loopback, credentials travel only over TLS: "+
			"give the server a certificate, or reach it through a tunnel", hosts, err)
	}
	if err != nil {
		return nil, fmt.Errorf("connecting to the NATS server at %s: %w", hosts, err)
	}
	return conn, nil
}

func disconnect(conn *gonats.Conn) { link.Briefly(conn.Close) }
