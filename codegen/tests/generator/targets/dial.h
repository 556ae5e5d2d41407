/* A library whose functions and constants differ between systems. */
#define DIAL_FAST 1
long dial_turn(long steps);

#ifdef DIAL_ON_WINDOWS
#define DIAL_WIDE 4
#else
#define DIAL_POLLED 2
int dial_descriptor(void);
#endif

int dial_limit(int limit);
int dial_mode(int flags);
