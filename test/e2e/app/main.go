// Command app plays every part but cug's in the cluster tests, so that they pull no image.
//
//	app             waits: a pod sandbox
//	app site        a web site that knows nothing of access control, on port 8080
//	app relay       an HTTP proxy on port 8080, through which tests reach pods and Services
//	app get URL     prints the status of a request
//	app files DIR   prints the files below a folder
//	app crash       ends the cug whose container this one debugs, with no orderly exit
//	app trust A N   fails unless the server at A proves the name N to the certificate on standard input
package main

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net/http"
	"net/http/httputil"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/coder/websocket"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	stop()
	if err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, args []string) error {
	switch {
	case len(args) == 0:
		<-ctx.Done()
		return nil
	case args[0] == "site":
		return serve(ctx, http.HandlerFunc(page))
	case args[0] == "relay":
		return serve(ctx, relay())
	case args[0] == "crash":
		return crash()
	case args[0] == "get" && len(args) == 2:
		return get(ctx, args[1])
	case args[0] == "files" && len(args) == 2:
		return files(args[1])
	case args[0] == "trust" && len(args) == 3:
		return trust(ctx, args[1], args[2])
	}
	return fmt.Errorf("unknown arguments %q", args)
}

func serve(ctx context.Context, handler http.Handler) error {
	server := &http.Server{Addr: ":8080", Handler: handler, ReadHeaderTimeout: time.Minute}
	failed := make(chan error, 1)
	go func() { failed <- server.ListenAndServe() }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		return nil
	}
}

// page serves any path to anyone. Its first words tell a test that the application answered.
// It echoes on a WebSocket, and serves the key set in $JWKS at /keys.
func page(w http.ResponseWriter, r *http.Request) {
	if r.Header.Get("Upgrade") != "" {
		echo(w, r)
		return
	}
	if keys := os.Getenv("JWKS"); keys != "" && r.URL.Path == "/keys" {
		_, _ = io.WriteString(w, keys)
		return
	}
	w.Header().Set("Content-Type", "text/plain")
	_, _ = fmt.Fprintf(w, "application content %q for %q\n", r.URL.Path, r.Header.Get("X-Forwarded-User"))
}

func echo(w http.ResponseWriter, r *http.Request) {
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	defer conn.CloseNow() //nolint:errcheck // The peer has gone.
	for {
		kind, message, err := conn.Read(r.Context())
		if err != nil || conn.Write(r.Context(), kind, message) != nil {
			return
		}
	}
}

// relay opens a connection for each request, so that a Service spreads them over its pods.
func relay() http.Handler {
	return &httputil.ReverseProxy{Rewrite: func(*httputil.ProxyRequest) {}, Transport: &http.Transport{DisableKeepAlives: true}}
}

func get(ctx context.Context, url string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return err
	}
	fmt.Println(response.StatusCode)
	return response.Body.Close()
}

func trust(ctx context.Context, address, name string) error {
	certificate, err := io.ReadAll(os.Stdin)
	if err != nil {
		return err
	}
	dialer := tls.Dialer{Config: &tls.Config{RootCAs: x509.NewCertPool(), ServerName: name, MinVersion: tls.VersionTLS12}}
	dialer.Config.RootCAs.AppendCertsFromPEM(certificate)
	conn, err := dialer.DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	return conn.Close()
}

// crash sends SIGQUIT, since a container's first process cannot get SIGKILL from within.
func crash() error {
	if command, err := os.ReadFile("/proc/1/cmdline"); err != nil || !strings.HasPrefix(string(command), "/cug\x00") {
		return errors.New("not in a container that runs cug")
	}
	first, err := os.FindProcess(1)
	if err != nil {
		return err
	}
	return first.Signal(syscall.SIGQUIT)
}

func files(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil && !entry.IsDir() {
			fmt.Println(path)
		}
		return err
	})
}
