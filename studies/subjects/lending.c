/* Decides on a loan from nine numbers on the command line, and prints one word. */
#include <stdio.h>
#include <stdlib.h>

#define ADULT 18
#define RETIRED 67
#define GOOD_SCORE 700
#define POOR_SCORE 520
#define MOST_BURDEN 42
#define LARGE_LOAN 25000
#define STEADY_YEARS 3
#define RESERVE 600

enum verdict { REFUSE, REVIEW, GRANT };

static int age, income, debts, amount, score, years, grade, owns_home, has_guarantor;
static int least_income[4];
static const int rate_of_grade[4] = {
    4,
    7,
    11,
    16,
};
static int term = 48;

static void set_limits(void)
{
    least_income[0] = 1200;
    least_income[1] = 1700;
    least_income[2] = 2400;
    least_income[3] = 3300;
}

static int instalment(void)
{
    return (amount + amount * rate_of_grade[grade] / 25) / term;
}

static int burden(void)
{
    return (debts + instalment()) * 100 / income;
}

static int earns_enough(void)
{
    return income >= least_income[grade];
}

static int adjusted_score(void)
{
    return owns_home ? score + 40 : score;
}

static int is_steady(void)
{
    return years >= STEADY_YEARS && age < RETIRED;
}

static int is_secured(void)
{
    return has_guarantor || (owns_home && amount < LARGE_LOAN);
}

static int is_safe(void)
{
    int result;
    if (adjusted_score() >= GOOD_SCORE)
        result = earns_enough() && (is_steady() || is_secured());
    else
        result = earns_enough() && is_steady() && is_secured() && burden() <= MOST_BURDEN;
    return result;
}

static int is_risky(void)
{
    int result;
    int spare = income - debts - instalment();
    if (adjusted_score() >= GOOD_SCORE)
        result = spare < RESERVE && !has_guarantor;
    else
        result = spare < RESERVE || (burden() > MOST_BURDEN && !is_secured());
    return result;
}

static enum verdict decide(void)
{
    enum verdict verdict = REFUSE;
    int eligible = age >= ADULT && income > 0 && score > POOR_SCORE;
    int overdrawn = debts > income / 2 && amount >= LARGE_LOAN;
    if (eligible && !overdrawn) {
        int safe = is_safe();
        int risky = is_risky();
        if (safe && !risky)
            verdict = GRANT;
        else if (safe || !risky)
            verdict = REVIEW;
        if (verdict == GRANT && amount > income * 12)
            verdict = REVIEW;
    }
    return verdict;
}

int main(int count, char **words)
{
    static const char *const names[] = {"refuse", "review", "grant"};
    if (count < 10) {
        puts("nine numbers are needed");
        return 1;
    }
    set_limits();
    age = atoi(words[1]);
    income = atoi(words[2]);
    debts = atoi(words[3]);
    amount = atoi(words[4]);
    score = atoi(words[5]);
    years = atoi(words[6]);
    grade = atoi(words[7]);
    owns_home = atoi(words[8]);
    has_guarantor = atoi(words[9]);
    puts(names[decide()]);
    return 0;
}
