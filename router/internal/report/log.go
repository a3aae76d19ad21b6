package report

import (
	"sync"
	"time"

	"github.com/sirupsen/logrus"
	"golang.org/x/time/rate"
)

// TimeFormat is how a line is dated.
const TimeFormat = "2006-01-02T15:04:05.000Z07:00"

// Each kind of line has its own allowance, so that a flood of one hides no other.
const (
	logBurst     = 50
	logPerSecond = 2
)

// A Log is a logger that no flood can fill. It may be used from any goroutine.
type Log struct {
	now    func() time.Time
	logger *logrus.Logger

	mu    sync.Mutex
	kinds map[string]*logKind
}

type logKind struct {
	allowance  *rate.Limiter
	suppressed uint64
}

// NewLog dates its lines by a clock.
func NewLog(logger *logrus.Logger, now func() time.Time) *Log {
	return &Log{logger: logger, now: now, kinds: map[string]*logKind{}}
}

// admit returns nil if a line is not to be written, so that the caller can skip building it.
// The next line of the kind says how many were left out.
func (l *Log) admit(level logrus.Level, message string) *logrus.Entry {
	if !l.logger.IsLevelEnabled(level) {
		return nil
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	now := l.now()
	kind := l.kinds[message]
	if kind == nil {
		kind = &logKind{allowance: rate.NewLimiter(logPerSecond, logBurst)}
		l.kinds[message] = kind
	}
	if !kind.allowance.AllowN(now, 1) {
		kind.suppressed++
		return nil
	}
	entry := l.logger.WithTime(now)
	if kind.suppressed > 0 {
		entry = entry.WithField("suppressed", kind.suppressed)
		kind.suppressed = 0
	}
	return entry
}

func (l *Log) write(level logrus.Level, message string, fields logrus.Fields) {
	if entry := l.admit(level, message); entry != nil {
		entry.WithFields(fields).Log(level, message)
	}
}

// Info writes a line, unless there have been too many of its kind.
func (l *Log) Info(message string, fields logrus.Fields) { l.write(logrus.InfoLevel, message, fields) }

// Warn does so at the level of warnings.
func (l *Log) Warn(message string, fields logrus.Fields) { l.write(logrus.WarnLevel, message, fields) }

// Error does so at the level of errors.
func (l *Log) Error(message string, fields logrus.Fields) {
	l.write(logrus.ErrorLevel, message, fields)
}
