package daemon

import (
	"sync"
	"time"

	"github.com/sirupsen/logrus"
	"golang.org/x/time/rate"
)

// Each kind of line has its own allowance, so that a flood of one hides no other.
const (
	logBurst     = 50
	logPerSecond = 2
)

type limitedLog struct {
	logger *logrus.Logger

	mu    sync.Mutex
	kinds map[string]*logKind
}

type logKind struct {
	allowance  *rate.Limiter
	suppressed uint64
}

func newLimitedLog(logger *logrus.Logger) *limitedLog {
	return &limitedLog{logger: logger, kinds: map[string]*logKind{}}
}

// admit returns nil if a line is not to be written, so that the caller can skip building it.
// The next line of the kind says how many were left out.
func (l *limitedLog) admit(level logrus.Level, message string, now time.Time) *logrus.Entry {
	if !l.logger.IsLevelEnabled(level) {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	kind := l.kinds[message]
	if kind == nil {
		kind = &logKind{allowance: rate.NewLimiter(logPerSecond, logBurst)}
		l.kinds[message] = kind
	}
	if !kind.allowance.AllowN(now, 1) {
		kind.suppressed++
		return nil
	}
	entry := logrus.NewEntry(l.logger)
	if kind.suppressed > 0 {
		entry, kind.suppressed = entry.WithField("suppressed", kind.suppressed), 0
	}
	return entry
}

func (l *limitedLog) write(level logrus.Level, message string, fields logrus.Fields) {
	if entry := l.admit(level, message, time.Now()); entry != nil {
		entry.WithFields(fields).Log(level, message)
	}
}

func (l *limitedLog) info(message string, fields logrus.Fields) {
	l.write(logrus.InfoLevel, message, fields)
}

func (l *limitedLog) warn(message string, fields logrus.Fields) {
	l.write(logrus.WarnLevel, message, fields)
}
