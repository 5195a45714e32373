package cli

import (
	"log/slog"
	"os/signal"
	"strings"
	"syscall"

	"github.com/go-logr/logr"
	"github.com/spf13/cobra"
	"k8s.io/klog/v2"

	"github.com/cug-operator/cug/internal/sidecar/telemetry"
)

// startLog returns a server's log of JSON lines. What net/http and client-go report by
// themselves goes there too, since a collector may drop a line that it cannot parse.
//
// From here on no write to the command's standard error blocks, and the process
// outlives the reader of either output.
func startLog(cmd *cobra.Command, level slog.Level) *slog.Logger {
	signal.Ignore(syscall.SIGPIPE)
	spool := telemetry.NewSpool(cmd.ErrOrStderr(), 0)
	cmd.SetErr(spool)
	cobra.OnFinalize(spool.Flush)

	logger := slog.New(slog.NewJSONHandler(spool, &slog.HandlerOptions{Level: level, ReplaceAttr: hideSurplusReply}))
	slog.SetLogLoggerLevel(slog.LevelWarn)
	slog.SetDefault(logger)
	klog.SetLogger(logr.FromSlogHandler(logger.Handler()))
	return logger
}

// hideSurplusReply replaces the message in which net/http quotes what a server sent
// on an idle connection. That may be a protected page, with its cookies.
func hideSurplusReply(_ []string, attr slog.Attr) slog.Attr {
	if attr.Key == slog.MessageKey && strings.HasPrefix(attr.Value.String(), "Unsolicited response received") {
		attr.Value = slog.StringValue("a server sent more bytes after the end of its reply; if it is the application, " +
			"one visitor may get another's reply: fix it, or set --upstream-keep-alive=false")
	}
	return attr
}
