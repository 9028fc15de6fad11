"""FIX 4.2 to 4.4 logs, as quotes, requests, trades and conditions."""
