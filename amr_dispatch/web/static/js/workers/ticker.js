// A hidden tab's own timers may run only once a minute, which is too seldom for an alarm.

setInterval(() => postMessage(null), 1000);
