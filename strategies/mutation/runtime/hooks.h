/* What a schema calls. Each hook gives the original value, unless its point is the changed one.
   This text goes in front of preprocessed code, so it has no directive. */
extern int __fm_choice;
long __fm_integer(int, long);
double __fm_real(int, double);
long __fm_signed(int, int, long, long);
long __fm_unsigned(int, int, long, long);
double __fm_floating(int, int, double, double);
int __fm_test(int, int, int);
int __fm_chosen(int);
long __fm_changed(long);
void __fm_initial_integer(int, const volatile void *, unsigned long);
void __fm_initial_real(int, const volatile void *, unsigned long);
