/* Date arithmetic. Each line is a command and a date: w(eekday), a(dd days), m (add months),
   d(ifference), i(SO week), b (add business days). */
#include <stdio.h>

struct date {
    int year, month, day;
};

static int is_leap(int year)
{
    if (year % 400 == 0)
        return 1;
    if (year % 100 == 0)
        return 0;
    return year % 4 == 0;
}

static int month_length(int year, int month)
{
    if (month == 2)
        return 28 + is_leap(year);
    if (month == 4 || month == 6 || month == 9 || month == 11)
        return 30;
    return 31;
}

static int is_valid(struct date *date)
{
    if (date->month < 1 || date->month > 12)
        return 0;
    return date->day >= 1 && date->day <= month_length(date->year, date->month);
}

static int day_of_year(struct date *date)
{
    int days = date->day;
    for (int month = 1; month < date->month; month++)
        days += month_length(date->year, month);
    return days;
}

static int day_number(struct date *date)
{
    int past = date->year - 1;
    int leap_days = past / 4 - past / 100 + past / 400;
    return past * 365 + leap_days + day_of_year(date);
}

/* Monday is 1. */
static int weekday(struct date *date)
{
    return (day_number(date) - 1) % 7 + 1;
}

static void add_days(struct date *date, int days)
{
    date->day += days;
    while (date->day > month_length(date->year, date->month)) {
        date->day -= month_length(date->year, date->month);
        date->month++;
        if (date->month > 12) {
            date->month = 1;
            date->year++;
        }
    }
    while (date->day < 1) {
        date->month--;
        if (date->month < 1) {
            date->month = 12;
            date->year--;
        }
        date->day += month_length(date->year, date->month);
    }
}

static void add_months(struct date *date, int months)
{
    int total = date->year * 12 + date->month - 1 + months;
    date->year = total / 12;
    date->month = total % 12 + 1;
    int last = month_length(date->year, date->month);
    if (date->day > last)
        date->day = last;
}

static void add_business_days(struct date *date, int days)
{
    int today = weekday(date);
    while (days > 0) {
        add_days(date, 1);
        today = today % 7 + 1;
        if (today <= 5)
            days--;
    }
}

static int weeks_in(int year)
{
    struct date first = {year, 1, 1};
    int day = weekday(&first);
    if (day == 4 || (day == 3 && is_leap(year)))
        return 53;
    return 52;
}

static int iso_week(struct date *date)
{
    int week = (day_of_year(date) - weekday(date) + 10) / 7;
    if (week < 1)
        return weeks_in(date->year - 1);
    if (week > weeks_in(date->year))
        return 1;
    return week;
}

static void show(struct date *date)
{
    printf("%d-%02d-%02d\n", date->year, date->month, date->day);
}

int main(void)
{
    char command;
    struct date date, other;
    int amount;
    while (scanf(" %c %d %d %d", &command, &date.year, &date.month, &date.day) == 4) {
        if (!is_valid(&date)) {
            puts("no such date");
            return 1;
        }
        if (command == 'w') {
            printf("%d\n", weekday(&date));
        } else if (command == 'i') {
            printf("week %d\n", iso_week(&date));
        } else if (command == 'd') {
            scanf("%d %d %d", &other.year, &other.month, &other.day);
            printf("%d days\n", day_number(&other) - day_number(&date));
        } else {
            scanf("%d", &amount);
            if (command == 'a')
                add_days(&date, amount);
            else if (command == 'm')
                add_months(&date, amount);
            else
                add_business_days(&date, amount);
            show(&date);
        }
    }
    return 0;
}
