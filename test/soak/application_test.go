//go:build soak

package soak

import (
	"crypto/sha256"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/coder/websocket"
)

// A behaviour is what a request asks of the application, in its query.
type behaviour string

const (
	plain behaviour = ""
	// replyFirst begins the reply before it reads the body.
	replyFirst behaviour = "reply-first"
	// crash hangs up without a reply, and cut in the middle of one.
	crash behaviour = "crash"
	cut   behaviour = "cut"
	// surplus sends a second reply a moment after the first.
	surplus behaviour = "surplus"
	// unread leaves the body on the connection, and quotes it in the reply to the next request.
	unread behaviour = "unread"
)

// application replies with a line that holds the checksum of a POST's body, and then the content.
func application(w http.ResponseWriter, r *http.Request) {
	content := contentFor(r.URL.Path, strings.TrimPrefix(r.Header.Get("X-Forwarded-User"), "anonymous"))
	if r.Header.Get("Upgrade") != "" {
		serveSocket(w, r, content)
		return
	}
	w.Header().Set("Content-Type", "text/plain")
	control := http.NewResponseController(w)
	switch wanted := behaviour(r.URL.RawQuery); wanted {
	case replyFirst:
		_ = control.EnableFullDuplex()
		_ = control.Flush()
	case cut:
		_, _ = io.WriteString(w, content)
		_ = control.Flush()
		panic(http.ErrAbortHandler)
	case crash:
		panic(http.ErrAbortHandler)
	case surplus, unread:
		desynchronise(control, wanted, content)
		return
	}
	if r.Method == http.MethodPost {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		content = checksum(body) + "\n" + content
	}
	_, _ = io.WriteString(w, content)
}

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// serveSocket answers each message as application answers a POST.
func serveSocket(w http.ResponseWriter, r *http.Request, content string) {
	socket, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	defer socket.CloseNow() //nolint:errcheck // The peer has gone.
	socket.SetReadLimit(-1)
	for {
		_, message, err := socket.Read(r.Context())
		if err != nil || socket.Write(r.Context(), websocket.MessageText, []byte(checksum(message)+"\n"+content)) != nil {
			return
		}
	}
}

// desynchronise answers the request, and then sends its data to whoever uses the connection next.
func desynchronise(control *http.ResponseController, how behaviour, content string) {
	conn, buffered, err := control.Hijack()
	if err != nil {
		return
	}
	defer conn.Close()
	send := func(body string) {
		fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
	}
	send(content)
	time.Sleep(5 * time.Millisecond)
	if how == unread {
		_ = conn.SetReadDeadline(time.Now().Add(20 * time.Millisecond))
		left, _ := io.ReadAll(buffered)
		content = string(left)
	}
	send(content)
}
