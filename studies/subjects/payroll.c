/* Weekly pay. Each line: hours, rate, night hours, children, years of service, pension percent. */
#include <stdio.h>

static int total_paid, total_tax, best_pay, people;

static int clamp(int value, int low, int high)
{
    if (value < low)
        return low;
    if (value > high)
        return high;
    return value;
}

static int base_pay(int hours, int rate)
{
    int pay = clamp(hours, 0, 40) * rate;
    if (hours > 40)
        pay += clamp(hours - 40, 0, 10) * rate * 3 / 2;
    if (hours > 50)
        pay += (hours - 50) * rate * 2;
    return pay;
}

static int night_bonus(int nights, int rate)
{
    if (nights == 0)
        return 0;
    int bonus = nights * rate / 4;
    if (nights >= 20 && rate < 25)
        bonus += 30;
    return bonus;
}

static int loyalty_percent(int years)
{
    int percent = 0;
    for (int year = 5; year <= years; year += 5) {
        percent += 2;
        if (percent >= 8)
            break;
    }
    return percent;
}

static int allowance(int children, int gross)
{
    int amount = 150;
    for (int child = 0; child < children; child++) {
        if (child < 2)
            amount += 40;
        else
            amount += 25;
    }
    if (gross > 1800)
        amount -= (gross - 1800) / 2;
    return amount > 0 ? amount : 0;
}

static int tax_on(int income)
{
    int tax = 0;
    if (income > 1500) {
        tax += (income - 1500) * 45 / 100;
        income = 1500;
    }
    if (income > 600) {
        tax += (income - 600) * 30 / 100;
        income = 600;
    }
    if (income > 0)
        tax += income * 15 / 100;
    return tax;
}

static int pension(int gross, int percent, int years)
{
    if (years < 1 || percent == 0)
        return 0;
    int share = gross * clamp(percent, 2, 10) / 100;
    return clamp(share, 10, 160);
}

static void pay_one(int hours, int rate, int nights, int children, int years, int percent)
{
    int gross = base_pay(hours, rate) + night_bonus(nights, rate);
    gross += gross * loyalty_percent(years) / 100;
    int saved = pension(gross, percent, years);
    int tax = tax_on(gross - saved - allowance(children, gross));
    int net = gross - saved - tax;
    if (net < 200 && children > 0) {
        net += 20 * children;
        puts("supplement");
    }
    printf("net %d\n", net);
    total_paid += net;
    total_tax += tax;
    people++;
    if (net > best_pay)
        best_pay = net;
}

int main(void)
{
    int hours, rate, nights, children, years, percent;
    while (scanf("%d %d %d %d %d %d", &hours, &rate, &nights, &children, &years, &percent) == 6) {
        if (nights > hours) {
            puts("rejected");
            continue;
        }
        pay_one(hours, rate, nights, children, years, percent);
    }
    if (people > 1)
        printf("mean %d, best %d, tax %d\n", total_paid / people, best_pay, total_tax);
    return people == 0;
}
